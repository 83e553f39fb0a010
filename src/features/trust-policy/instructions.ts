// What to tell the administrator who applies the output.
import type { Machine } from "../../system/host.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { sanitize } from "../../system/text.ts";
import type { RoleToCreate, TrustFormat } from "./formats.ts";

const ONE_PROVIDER = "An account has one IAM OIDC provider for each issuer: if it has this one already, leave it out.";
const TERRAFORM_VERSION =
  "This needs Terraform's AWS provider from 2025 or later: older ones demand a thumbprint_list.";

/** `file` is where the output was written, unless that is stdout. */
export function instructions(
  machine: Machine,
  format: TrustFormat,
  roles: readonly RoleToCreate[],
  file: string | undefined,
): string {
  const word = (text: string): string => quoteForUser(machine, sanitize(text));
  const [role] = roles as [RoleToCreate];
  const lines = format === "json" ? iamCommands(role, file, word) : [];
  if (format !== "json" && roles.some(({ trust }) => trust.providers.length > 0)) {
    lines.push(...(format === "terraform" ? [TERRAFORM_VERSION] : []), ONE_PROVIDER);
  }
  const policy = `arn:${role.trust.partition.id}:iam::aws:policy/ReadOnlyAccess`;
  lines.push(
    "A new role has no permissions. To give it some, for example to read everything:",
    `  aws iam attach-role-policy --role-name ${word(roles.length > 1 ? "NAME" : role.name)} --policy-arn ${policy}`,
  );
  return lines.join("\n");
}

/** Returns AWS CLI commands that only create things, since an existing trust policy may admit other users too. */
function iamCommands(role: RoleToCreate, file: string | undefined, word: (text: string) => string): string[] {
  const { providers } = role.trust;
  const path = role.path === "/" ? "" : ` --path ${word(role.path)}`;
  const maximum = role.maxSessionSeconds ? ` --max-session-duration ${role.maxSessionSeconds}` : "";
  const document = file ? word(`file://${file}`) : "file://trust.json";
  const lines = [
    `${file ? "As" : "Save the policy as trust.json. Then, as"} an administrator of the role's account:`,
    ...providers.map(
      ({ url, clientId }) =>
        `  aws iam create-open-id-connect-provider --url ${word(url)} --client-id-list ${word(listOfOne(clientId))}`,
    ),
    `  aws iam create-role --role-name ${word(role.name)}${path}${maximum} --assume-role-policy-document ${document}`,
    "If the role exists, add the statement to its trust policy (aws iam update-assume-role-policy replaces all of it).",
  ];
  if (maximum) lines.push(`Its sessions must also be allowed to last that long (aws iam update-role${maximum}).`);
  if (providers.length > 0) {
    lines.push("An older AWS CLI, such as 2.9, demands --thumbprint-list for the provider: use a current one.");
  }
  return lines;
}

/** Wraps a value in a JSON list if AWS CLI v1 would fetch it as a URL, or read it as a flag or JSON. */
function listOfOne(value: string): string {
  return /^(?:https?:|fileb?:|[-[{])/.test(value) ? JSON.stringify([value]) : value;
}
