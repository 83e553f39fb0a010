import type { RoleArn } from "../aws/arn.ts";
import type { Trust } from "../aws/trust-policy.ts";
import { quotePosix } from "../system/process/words.ts";
import { foreign } from "../system/text.ts";
import { prettyJson } from "./json.ts";

type Role = Pick<RoleArn, "name" | "path">;

export const TRUST_FORMATS = {
  json: ({ policy }) => prettyJson(policy),
  terraform,
  cloudformation,
} satisfies Record<string, (trust: Trust, role: Role) => string>;

function terraform({ policy, provider }: Trust, role: Role): string {
  // A JSON value is an HCL expression, once what would start a template is doubled.
  const hcl = (value: unknown): string =>
    prettyJson(value)
      .trimEnd()
      .replace(/[$%](?=\{)/g, "$&$&")
      .replaceAll("\n", "\n  ");
  const label = `oidc2aws_${role.name.replace(/\W/g, "_")}`;
  const providerBlock = `resource "aws_iam_openid_connect_provider" "oidc2aws" {
  url            = ${hcl(provider?.url ?? "")}
  client_id_list = [${hcl(provider?.clientId ?? "")}]
}

`;
  const dependency = "\n  depends_on = [aws_iam_openid_connect_provider.oidc2aws]\n";
  return `${provider ? providerBlock : ""}resource "aws_iam_role" "${label}" {
  name = ${hcl(role.name)}
  path = ${hcl(role.path)}

  assume_role_policy = jsonencode(${hcl(policy)})
${provider ? dependency : ""}}
`;
}

function cloudformation({ policy, provider }: Trust, role: Role): string {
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
        Properties: { RoleName: role.name, Path: role.path, AssumeRolePolicyDocument: policy },
      },
    },
  });
}

/** None of them changes anything that exists: a role's trust policy may admit other people too. */
export function iamCommands({ provider }: Trust, role: Role): string {
  const word = (text: string): string => quotePosix(foreign(text));
  const path = role.path === "/" ? "" : ` --path ${word(role.path)}`;
  const lines = [
    "Save the policy as trust.json. Then, as an administrator of the role's account:",
    provider &&
      `  aws iam create-open-id-connect-provider --url ${word(provider.url)} --client-id-list ${word(provider.clientId)}`,
    `  aws iam create-role --role-name ${word(role.name)}${path} --assume-role-policy-document file://trust.json`,
    "If the role exists, add the statement to its trust policy (aws iam update-assume-role-policy replaces all of it).",
  ];
  return lines.filter(Boolean).join("\n");
}
