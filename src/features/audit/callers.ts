// The kinds of caller that the audit tries against each policy.
import { issuerKey } from "../../aws/issuers.ts";
import type { Caller, KeyValues } from "./evaluate.ts";
import { ABSENT, ANY, certainly, type Issuer, perhaps, WILDCARD_EMAIL } from "./issuers.ts";
import { exactly } from "./pattern.ts";

export const ROLES_CLAIM_KEY = "sts:roleauthorizedbyidp";
export const TAG_KEY = "aws:requesttag/";
export const PRINCIPAL_ARN_KEY = "aws:principalarn";

// Claims that IAM is known not to turn into condition keys.
const NO_KEY = ["groups", "roles", "hd", "acr", "cognito:groups", "email_verified"];
const BY_GROUP = "it depends on the user's groups";

/** The user that `--sub` and `--email` name. */
export interface User {
  sub: string | undefined;
  email: string | undefined;
  /** The configured provider. Without one, the user may be at any issuer that is not shared. */
  provider: { issuer: string; clientId: string } | undefined;
}

const only = (text: string): KeyValues => ({ pattern: exactly(text) });

const STRANGER_ROLES_CLAIM = [only("false"), { doubt: "IAM may leave the key out if a token has no roles claim" }];
const STRANGER_TAGS = [ABSENT, ...perhaps("every user's token may have that tag", "{*}{new}{*}")];

/** Someone with a token from the issuer, whom the policy does not name and who is in no group. */
export function stranger(issuer: Issuer): Caller {
  return tokenHolder(issuer, issuer.claims, STRANGER_ROLES_CLAIM, issuer.isShared ? undefined : STRANGER_TAGS);
}

/** Someone with any token that the issuer could give. */
export function anyMember(issuer: Issuer): Caller {
  const claims = Object.entries(issuer.claims).map(([name, values]) => [name, [ANY, ...values]]);
  const amr = [ABSENT, { ...ANY, isList: true }];
  return tokenHolder(issuer, { ...Object.fromEntries(claims), amr }, [only("true"), only("false")], [ANY, ABSENT]);
}

export function isAtIssuer({ provider }: User, issuer: Issuer): boolean {
  return provider ? issuerKey(provider.issuer) === issuer.name.replace(/\/$/, "") : !issuer.isShared;
}

export function namedUser({ sub, email, provider }: User, issuer: Issuer): Caller {
  const otherClient = perhaps("it takes a token for another client", "{*}");
  const audience = provider ? [only(provider.clientId), ...otherClient] : [ANY];
  const claims = {
    ...issuer.claims,
    ...(sub && { sub: [only(sub)] }),
    email: email ? [only(email), ABSENT] : [ABSENT, ...WILDCARD_EMAIL],
    aud: audience,
    oaud: audience,
    amr: [ABSENT, { ...ANY, isList: true, doubt: "it depends on how the user logs in" }],
  };
  const rolesClaim = [only("false"), { ...only("true"), doubt: BY_GROUP }];
  return tokenHolder(issuer, claims, rolesClaim, [ABSENT, { ...ANY, doubt: BY_GROUP }]);
}

function tokenHolder(
  issuer: Issuer,
  claims: Issuer["claims"],
  rolesClaim: readonly KeyValues[],
  tags: readonly KeyValues[] | undefined,
): Caller {
  const prefix = `${issuer.name.toLowerCase()}:`;
  return (key) => {
    if (key.startsWith(prefix)) {
      const claim = key.slice(prefix.length);
      if (NO_KEY.includes(claim)) return [ABSENT];
      return Object.hasOwn(claims, claim) ? claims[claim] : undefined;
    }
    if (key === ROLES_CLAIM_KEY) return rolesClaim;
    if (key.startsWith(TAG_KEY)) return tags;
    if (key === "sts:rolesessionname") return [ANY];
    // A key with another issuer's prefix is never in the request.
    return key === "sts:externalid" || !/^(?:aws|sts|iam):/.test(key) ? [ABSENT] : undefined;
  };
}

/** A role session that started with an OIDC token. Without `arn`, it is of any role of the account. */
export function roleSession(accountId: string | undefined, arn?: string): Caller {
  return awsCaller({
    [PRINCIPAL_ARN_KEY]: arn ? [only(arn)] : [ANY],
    "aws:principalaccount": accountId ? [only(accountId)] : [ANY],
    "aws:principaltype": [only("AssumedRole")],
    // A federated user cannot hold an AWS MFA device.
    "aws:multifactorauthpresent": [only("false"), ABSENT],
    "sts:externalid": [ANY, ABSENT],
  });
}

/** Someone with an AWS account of their own. */
export const OTHER_AWS_ACCOUNT = awsCaller(
  {
    [PRINCIPAL_ARN_KEY]: certainly("arn:{name}:iam::{new}:role/{name}", "arn:{name}:iam::{new}:role/{name}/{name}"),
    "aws:principalaccount": certainly("{new}"),
    "aws:principalorgid": [...certainly("{new}"), ABSENT],
    "aws:principalorgpaths": [{ ...certainly("{new}/{*}")[0], isList: true }, ABSENT],
    "aws:principaltype": [ANY],
    "aws:multifactorauthpresent": [only("true"), only("false"), ABSENT],
    "sts:externalid": [
      ...certainly("{id}"),
      ABSENT,
      ...perhaps("it takes the external ID, which is not a secret", "{*}"),
    ],
  },
  [ANY, ABSENT],
);

function awsCaller(keys: Record<string, readonly KeyValues[]>, principalTags?: readonly KeyValues[]): Caller {
  return (key) => {
    if (Object.hasOwn(keys, key)) return keys[key];
    if (key === "sts:rolesessionname") return [ANY];
    if (key.startsWith(TAG_KEY)) return [ANY, ABSENT];
    return key.startsWith("aws:principaltag/") ? principalTags : undefined;
  };
}
