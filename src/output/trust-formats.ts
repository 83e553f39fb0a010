import type { Trust } from "../aws/trust-policy.ts";
import { prettyJson } from "./json.ts";

export const TRUST_FORMATS = {
  json: ({ policy }) => prettyJson(policy),
  terraform,
  cloudformation,
} satisfies Record<string, (trust: Trust, roleName: string) => string>;

function terraform({ policy, provider }: Trust, roleName: string): string {
  // A JSON value is an HCL expression, once what would start a template is doubled.
  const hcl = (value: unknown): string =>
    prettyJson(value)
      .trimEnd()
      .replace(/[$%](?=\{)/g, "$&$&")
      .replaceAll("\n", "\n  ");
  const label = `oidc2aws_${roleName.replace(/\W/g, "_")}`;
  const providerBlock = `resource "aws_iam_openid_connect_provider" "oidc2aws" {
  url            = ${hcl(provider?.url ?? "")}
  client_id_list = [${hcl(provider?.clientId ?? "")}]
}

`;
  const dependency = "\n  depends_on = [aws_iam_openid_connect_provider.oidc2aws]\n";
  return `${provider ? providerBlock : ""}resource "aws_iam_role" "${label}" {
  name = ${hcl(roleName)}

  assume_role_policy = jsonencode(${hcl(policy)})
${provider ? dependency : ""}}
`;
}

function cloudformation({ policy, provider }: Trust, roleName: string): string {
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
        Properties: { RoleName: roleName, AssumeRolePolicyDocument: policy },
      },
    },
  });
}
