const many = (value) => [value ?? []].flat();

const OPERATORS = {
  Bool: (wanted, actual) => String(wanted) === actual,
  StringEquals: (wanted, actual) => wanted === actual,
  StringLike: (wanted, actual) => {
    const pattern = wanted
      .replace(/[^\w*?]/g, "\\$&")
      .replaceAll("*", ".*")
      .replaceAll("?", ".");
    return new RegExp(`^${pattern}$`).test(actual);
  },
};

/** Whether a trust policy lets `principal` (such as `{ Federated: arn }`) do every one of `actions`. */
export function allows(policy, principal, actions, keys) {
  const [[kind, name]] = Object.entries(principal);
  // The names of condition keys ignore case; their values do not.
  const values = new Map(Object.entries(keys).map(([key, value]) => [key.toLowerCase(), value]));
  const applies = (statement, action) =>
    many(statement.Principal[kind]).includes(name) &&
    many(statement.Action).includes(action) &&
    Object.entries(statement.Condition ?? {}).every(([operator, tests]) =>
      Object.entries(tests).every(([key, wanted]) => {
        const actual = values.get(key.toLowerCase());
        return actual !== undefined && many(wanted).some((value) => OPERATORS[operator](value, actual));
      }),
    );
  return actions.every((action) => {
    const effects = many(policy.Statement)
      .filter((statement) => applies(statement, action))
      .map(({ Effect }) => Effect);
    return effects.includes("Allow") && !effects.includes("Deny");
  });
}

/** The only claims that IAM turns into condition keys. */
export function conditionKeys(claims) {
  const prefix = withoutScheme(claims.iss);
  return {
    [`${prefix}:aud`]: claims.azp ?? many(claims.aud)[0],
    [`${prefix}:oaud`]: many(claims.aud)[0],
    [`${prefix}:sub`]: claims.sub,
    [`${prefix}:email`]: claims.email,
  };
}

export function tagKeys(prefix, tags) {
  return Object.fromEntries(Object.entries(tags).map(([key, value]) => [`${prefix}/${key}`, value]));
}

export function federatedPrincipal(issuer, roleArn) {
  const [, partition, , , account] = roleArn.split(":");
  const name = withoutScheme(issuer);
  return name === "accounts.google.com" ? name : `arn:${partition}:iam::${account}:oidc-provider/${name}`;
}

export function trustsPeople({ issuer, clientId }, roleArn, subs) {
  const prefix = withoutScheme(issuer);
  return policyOf({
    Principal: { Federated: federatedPrincipal(issuer, roleArn) },
    Action: "sts:AssumeRoleWithWebIdentity",
    Condition: { StringEquals: { [`${prefix}:aud`]: clientId, [`${prefix}:sub`]: subs } },
  });
}

/** Admits whoever's token lists the role in AWS's roles claim. */
export function trustsRolesClaim({ issuer, clientId }, roleArn) {
  return policyOf({
    Principal: { Federated: federatedPrincipal(issuer, roleArn) },
    Action: "sts:AssumeRoleWithWebIdentity",
    Condition: {
      StringEquals: { [`${withoutScheme(issuer)}:aud`]: clientId },
      Bool: { "sts:RoleAuthorizedByIdp": "true" },
    },
  });
}

export function trustsRole(roleArn, statement = {}) {
  return policyOf({ Principal: { AWS: roleArn }, Action: "sts:AssumeRole", ...statement });
}

function policyOf(statement) {
  return { Version: "2012-10-17", Statement: [{ Effect: "Allow", ...statement }] };
}

export function withoutScheme(issuer) {
  return issuer.replace(/^https?:\/\//, "");
}
