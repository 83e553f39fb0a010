import { prettyJson } from "../../cli/json.ts";
import type { Machine } from "../../system/host.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { sanitize } from "../../system/text.ts";
import type { Trust } from "./policy.ts";

export interface RoleToCreate {
  name: string;
  path: string;
  /** Set if IAM's default of one hour is too short. */
  maxSessionSeconds: number | undefined;
}

const ONE_PROVIDER = "An account has one IAM OIDC provider for each issuer: for a second role, leave it out.";
const TERRAFORM_VERSION =
  "This needs Terraform's AWS provider from 2025 or later: older ones demand a thumbprint_list.";

export const TRUST_FORMATS = {
  json: ({ policy }) => prettyJson(policy),
  terraform,
  cloudformation,
} satisfies Record<string, (trust: Trust, role: RoleToCreate) => string>;

export type TrustFormat = keyof typeof TRUST_FORMATS;

/** Returns the instructions for whoever applies the output. */
export function instructions(format: TrustFormat, trust: Trust, role: RoleToCreate, machine: Machine): string {
  if (format === "json") return iamCommands(trust, role, machine);
  if (!trust.provider) return "";
  return format === "terraform" ? `${TERRAFORM_VERSION}\n${ONE_PROVIDER}` : ONE_PROVIDER;
}

function terraform({ policy, provider }: Trust, role: RoleToCreate): string {
  const providerBlock =
    provider &&
    resource("aws_iam_openid_connect_provider", "oidc2aws", [
      attributes({ url: provider.url, client_id_list: [provider.clientId] }),
    ]);
  const roleBlock = resource("aws_iam_role", `oidc2aws_${role.name.replace(/\W/g, "_")}`, [
    attributes({ name: role.name, path: role.path, max_session_duration: role.maxSessionSeconds }),
    `assume_role_policy = jsonencode(${hcl(policy)})`,
    ...(provider ? ["depends_on = [aws_iam_openid_connect_provider.oidc2aws]"] : []),
  ]);
  return providerBlock ? `${providerBlock}\n${roleBlock}` : roleBlock;
}

function resource(type: string, label: string, paragraphs: readonly string[]): string {
  return `resource "${type}" "${label}" {\n${paragraphs.join("\n\n").replace(/^(?=.)/gm, "  ")}\n}\n`;
}

/** Formats HCL attributes, aligned as `terraform fmt` (1.11) does. */
function attributes(values: Record<string, string | string[] | number | undefined>): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const width = Math.max(...given.map(([name]) => name.length));
  return given.map(([name, value]) => `${name.padEnd(width)} = ${hcl(value).replace(/\n */g, "")}`).join("\n");
}

/** Formats a value as HCL: its JSON, with the `$` or `%` that would start a template doubled. */
function hcl(value: unknown): string {
  return (
    prettyJson(value)
      .trimEnd()
      .replace(/[$%](?=\{)/g, "$&$&")
      // Join surrogate pairs, which HCL lacks. An escaped backslash is matched too, so that it cannot start a match.
      .replace(/\\\\|(?:\\ud[89a-f]\w\w){2}/g, (found) => (found === "\\\\" ? found : wideEscape(found)))
      // `terraform fmt` wants a space before a key's colon.
      .replace(/^( *"(?:[^"\\]|\\.)*"):/gm, "$1 :")
  );
}

function wideEscape(pair: string): string {
  return `\\U${(JSON.parse(`"${pair}"`) as string).codePointAt(0)?.toString(16).padStart(8, "0")}`;
}

function cloudformation({ policy, provider }: Trust, role: RoleToCreate): string {
  return prettyJson({
    AWSTemplateFormatVersion: "2010-09-09",
    Resources: {
      OidcProvider: provider && {
        Type: "AWS::IAM::OIDCProvider",
        Properties: { Url: provider.url, ClientIdList: [provider.clientId] },
      },
      Role: {
        Type: "AWS::IAM::Role",
        DependsOn: provider && "OidcProvider",
        Properties: {
          RoleName: role.name,
          Path: role.path,
          MaxSessionDuration: role.maxSessionSeconds,
          AssumeRolePolicyDocument: policy,
        },
      },
    },
  });
}

/** Returns AWS CLI commands that only create things, since an existing trust policy may admit other users too. */
function iamCommands({ provider }: Trust, role: RoleToCreate, machine: Machine): string {
  const word = (text: string): string => quoteForUser(machine, sanitize(text));
  const path = role.path === "/" ? "" : ` --path ${word(role.path)}`;
  const maximum = role.maxSessionSeconds ? ` --max-session-duration ${role.maxSessionSeconds}` : "";
  const lines = ["Save the policy as trust.json. Then, as an administrator of the role's account:"];
  if (provider) {
    const clients = word(listOfOne(provider.clientId));
    lines.push(`  aws iam create-open-id-connect-provider --url ${word(provider.url)} --client-id-list ${clients}`);
  }
  lines.push(
    `  aws iam create-role --role-name ${word(role.name)}${path}${maximum} --assume-role-policy-document file://trust.json`,
    "If the role exists, add the statement to its trust policy (aws iam update-assume-role-policy replaces all of it).",
  );
  if (maximum) lines.push(`Its sessions must also be allowed to last that long (aws iam update-role${maximum}).`);
  if (provider)
    lines.push("An older AWS CLI, such as 2.9, demands --thumbprint-list for the provider: use a current one.");
  return lines.join("\n");
}

/** Wraps a value in a JSON list if AWS CLI v1 would fetch it as a URL, or read it as a flag or JSON. */
function listOfOne(value: string): string {
  return /^(?:https?:|fileb?:|[-[{])/.test(value) ? JSON.stringify([value]) : value;
}
