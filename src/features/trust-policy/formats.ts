import { prettyJson } from "../../cli/json.ts";
import { usageError } from "../../errors.ts";
import type { Trust } from "./policy.ts";

export interface RoleToCreate {
  name: string;
  path: string;
  /** Undefined if the name is only a placeholder. */
  arn: string | undefined;
  trust: Trust;
  /** Set if IAM's default of one hour is too short. */
  maxSessionSeconds: number | undefined;
}

export const TRUST_FORMATS = {
  json: ([role]) => prettyJson(role?.trust.policy),
  terraform,
  cloudformation,
} satisfies Record<string, (roles: readonly RoleToCreate[]) => string>;

export type TrustFormat = keyof typeof TRUST_FORMATS;

interface Resources {
  providers: { id: string; url: string; clientIds: string[] }[];
  /** IAM refuses a policy whose principals do not exist yet, so each role names the resources that it needs first. */
  roles: (RoleToCreate & { id: string; providerIds: string[]; roleIds: string[] })[];
}

/** Gives each provider and role a unique ID, which starts with `providerId` or `roleId`. */
function resourcesOf(roles: readonly RoleToCreate[], providerId: string, roleId: (name: string) => string): Resources {
  const taken = new Set<string>();
  const unique = (stem: string): string => {
    let id = stem;
    for (let number = 2; taken.has(id); number++) id = `${stem}${number}`;
    taken.add(id);
    return id;
  };
  const providers = new Map<string, Resources["providers"][number]>();
  for (const { url, clientId } of roles.flatMap(({ trust }) => trust.providers)) {
    const provider = providers.get(url) ?? { id: unique(providerId), url, clientIds: [] };
    providers.set(url, { ...provider, clientIds: [...new Set([...provider.clientIds, clientId])] });
  }

  const earlier = new Map<string | undefined, string>();
  const withIds = roles.map((role) => {
    const providerIds = [...new Set(role.trust.providers.flatMap(({ url }) => providers.get(url)?.id ?? []))];
    const roleIds = [
      ...new Set(role.trust.policy.Statement.flatMap(({ Principal }) => earlier.get(Principal.AWS ?? "") ?? [])),
    ];
    const id = unique(roleId(role.name));
    earlier.set(role.arn, id);
    return { ...role, id, providerIds, roleIds };
  });
  return { providers: [...providers.values()], roles: withIds };
}

function terraform(toCreate: readonly RoleToCreate[]): string {
  const { providers, roles } = resourcesOf(toCreate, "oidc2aws", (name) => `oidc2aws_${name.replace(/\W/g, "_")}`);
  const providerBlocks = providers.map(({ id, url, clientIds }) =>
    resource("aws_iam_openid_connect_provider", id, [attributes({ url, client_id_list: clientIds })]),
  );
  const roleBlocks = roles.map(({ id, name, path, maxSessionSeconds, trust, providerIds, roleIds }) => {
    const needs = [
      ...providerIds.map((each) => `aws_iam_openid_connect_provider.${each}`),
      ...roleIds.map((each) => `aws_iam_role.${each}`),
    ];
    return resource("aws_iam_role", id, [
      attributes({ name, path, max_session_duration: maxSessionSeconds }),
      `assume_role_policy = jsonencode(${hcl(trust.policy)})`,
      ...(needs.length > 0 ? [`depends_on = [${needs.join(", ")}]`] : []),
    ]);
  });
  return [...providerBlocks, ...roleBlocks].join("\n");
}

function resource(type: string, label: string, paragraphs: readonly string[]): string {
  return `resource "${type}" "${label}" {\n${paragraphs.join("\n\n").replace(/^(?=.)/gm, "  ")}\n}\n`;
}

/** Formats HCL attributes, aligned as `terraform fmt` (1.11) does. */
function attributes(values: Record<string, string | string[] | number | undefined>): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const width = Math.max(...given.map(([name]) => name.length));
  return given
    .map(([name, value]) => `${name.padEnd(width)} = ${hcl(value).replace(/,\n */g, ", ").replace(/\n */g, "")}`)
    .join("\n");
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

function cloudformation(toCreate: readonly RoleToCreate[]): string {
  const roleId = (name: string): string => (toCreate.length === 1 ? "Role" : `Role${name.replace(/[^A-Za-z\d]/g, "")}`);
  const { providers, roles } = resourcesOf(toCreate, "OidcProvider", roleId);
  const Resources: Record<string, object> = {};
  for (const { id, url, clientIds } of providers) {
    Resources[id] = { Type: "AWS::IAM::OIDCProvider", Properties: { Url: url, ClientIdList: clientIds } };
  }
  for (const { id, name, path, maxSessionSeconds, trust, providerIds, roleIds } of roles) {
    const needs = [...providerIds, ...roleIds];
    Resources[id] = {
      Type: "AWS::IAM::Role",
      DependsOn: needs.length > 1 ? needs : needs[0],
      Properties: {
        RoleName: name,
        Path: path,
        MaxSessionDuration: maxSessionSeconds,
        AssumeRolePolicyDocument: trust.policy,
      },
    };
  }
  const template = prettyJson({ AWSTemplateFormatVersion: "2010-09-09", Resources });
  if (!/\{\{\s*resolve\s*:/i.test(template)) return template;
  throw usageError(
    "A value in the policy contains {{resolve:, which CloudFormation would replace with a parameter or a secret.",
    "CloudFormation cannot escape that. Use --format json or terraform.",
  );
}
