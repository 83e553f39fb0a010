// Builds trust policies. The benchmark runs this in plain Node, so it imports nothing from src.
export const ACCOUNT = "111111111111";
export const COMPANY = "login.example.com";
export const GITHUB = "token.actions.githubusercontent.com";
export const GOOGLE = "accounts.google.com";

export const arnOf = (name, account = ACCOUNT) => `arn:aws:iam::${account}:role/${name}`;
export const policyOf = (...Statement) => ({ Version: "2012-10-17", Statement });

/** A statement for an issuer's tokens. A key without a colon is that issuer's claim. */
export function forTokens(issuer, tests = {}, Effect = "Allow") {
  const withPrefix = ([key, value]) => [key.includes(":") ? key : `${issuer}:${key}`, value];
  const operators = Object.entries(tests).map(([name, keys]) => [
    name,
    Object.fromEntries(Object.entries(keys).map(withPrefix)),
  ]);
  return {
    Effect,
    Principal: { Federated: issuer === GOOGLE ? issuer : `arn:aws:iam::${ACCOUNT}:oidc-provider/${issuer}` },
    Action: "sts:AssumeRoleWithWebIdentity",
    Condition: Object.fromEntries(operators),
  };
}

export function forRoles(AWS, Condition, Effect = "Allow") {
  return { Effect, Principal: { AWS }, Action: "sts:AssumeRole", Condition };
}

/** The output of `aws iam list-roles`. */
export function listing(policies) {
  return {
    Roles: Object.entries(policies).map(([Arn, AssumeRolePolicyDocument]) => ({ Arn, AssumeRolePolicyDocument })),
  };
}
