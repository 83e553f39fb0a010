// The kinds of caller that the audit tries against each policy.
import { issuerKey } from "../../aws/issuers.ts";
import type { Caller, KeyValues } from "./evaluate.ts";
import { exactly, policyPattern } from "./pattern.ts";
import { SESSION_NAME_KEY } from "./policy.ts";
import {
  ABSENT,
  ANY,
  ANY_LIST,
  type Claims,
  certainly,
  perhaps,
  type Stranger,
  WILDCARD_EMAIL,
} from "./strangers/claims.ts";
import type { Issuer } from "./strangers/issuers.ts";

export const ROLES_CLAIM_KEY = "sts:roleauthorizedbyidp";
export const TAG_KEY = "aws:requesttag/";
export const PRINCIPAL_ARN_KEY = "aws:principalarn";

// Claims that IAM is known not to turn into condition keys.
const NO_KEY = ["groups", "roles", "hd", "acr", "cognito:groups", "email_verified"];
/** A doubt that only makes a way in "possible", like a permission that a listing does not show. */
export const BY_SESSION = "it depends on the tags or the source identity of the session";
export const BY_GROUP = "it depends on the user's groups";

/** The user that `--sub` and `--email` name. */
export interface User {
  sub: string | undefined;
  email: string | undefined;
  /** The configured provider. Without one, the user may be at any issuer where people log in. */
  provider: { issuer: string; clientId: string } | undefined;
}

const only = (text: string): KeyValues => ({ pattern: exactly(text) });

const STRANGER_ROLES_CLAIM = [only("false"), { doubt: "IAM may leave the key out if a token has no roles claim" }];
const STRANGER_TAGS = [ABSENT, ...perhaps("every user's token may have that tag", "{*}{new}{*}")];

/** The keys that are the same for every caller. */
const REQUEST_KEYS: Claims = {
  [SESSION_NAME_KEY]: [ANY],
  "aws:requestedregion": [ANY],
  "aws:securetransport": [only("true")],
  // Only an AWS service sets these.
  "aws:sourceaccount": [ABSENT],
  "aws:sourcearn": [ABSENT],
};

/** The keys of a request with a token, which no AWS principal signs. */
const TOKEN_KEYS: Claims = {
  ...REQUEST_KEYS,
  [PRINCIPAL_ARN_KEY]: [ABSENT],
  "aws:principalorgid": [ABSENT],
  "aws:principalorgpaths": [ABSENT],
  "aws:tagkeys": [ABSENT, { ...ANY_LIST, doubt: "it depends on the token's session tags" }],
  "sts:externalid": [ABSENT],
  "sts:sourceidentity": [ABSENT, ...perhaps("it depends on the token's source identity", "{*}")],
};

/** Someone with a token from the issuer, whom the policy does not name and who is in no group. */
export function strangerAt(issuer: Issuer, { claims }: Stranger): Caller {
  return tokenHolder(issuer, claims, STRANGER_ROLES_CLAIM, issuer.isForPeople ? STRANGER_TAGS : undefined);
}

/** Someone with any token that the issuer could give. */
export function anyMember(issuer: Issuer): Caller {
  const claims = Object.entries(claimsAt(issuer)).map(([name, values]) => [
    name,
    [ANY, ...values.filter((each) => each === ABSENT)],
  ]);
  const amr = [ABSENT, ANY_LIST];
  return tokenHolder(issuer, { ...Object.fromEntries(claims), amr }, [only("true"), only("false")], [ANY, ABSENT]);
}

export function isAtIssuer({ provider }: User, issuer: Issuer): boolean {
  const bare = (name: string): string => name.replace(/\/$/, "");
  return provider ? bare(issuerKey(provider.issuer)) === bare(issuer.name) : issuer.isForPeople;
}

/** With `isNamed`, for a statement that names the user by the claim that is given, the other claim may match too. */
export function namedUser({ sub, email, provider }: User, issuer: Issuer, isNamed: boolean): Caller {
  const notGiven = isNamed ? perhaps("it depends on the user's other claims", "{*}") : [];
  const otherCase = { pattern: policyPattern(email ?? "", { ignoreCase: true }), doubt: "the letter case differs" };
  const otherClient = perhaps("it takes a token for another client", "{*}");
  const audience = provider ? [only(provider.clientId), ...otherClient] : [ANY];
  const claims = {
    ...claimsAt(issuer),
    sub: sub ? [only(sub)] : [...(claimsAt(issuer).sub ?? []), ...notGiven],
    email: email ? [only(email), otherCase, ABSENT] : [ABSENT, ...WILDCARD_EMAIL, ...notGiven],
    aud: audience,
    oaud: audience,
    amr: [ABSENT, { ...ANY_LIST, doubt: "it depends on how the user logs in" }],
  };
  const rolesClaim = [only("false"), { ...only("true"), doubt: BY_GROUP }];
  return tokenHolder(issuer, claims, rolesClaim, [ABSENT, { ...ANY, doubt: BY_GROUP }]);
}

function claimsAt({ strangers }: Issuer): Claims {
  return strangers[0]?.claims ?? {};
}

function tokenHolder(
  issuer: Issuer,
  claims: Claims,
  rolesClaim: readonly KeyValues[],
  tags: readonly KeyValues[] | undefined,
): Caller {
  const prefix = `${issuer.name.toLowerCase()}:`;
  return (key) => {
    if (key.startsWith(prefix)) {
      const claim = key.slice(prefix.length);
      if (NO_KEY.includes(claim)) return [ABSENT];
      return valuesIn(claims, claim) ?? [ABSENT, { ...ANY, doubt: `IAM may have no key for the claim ${claim}` }];
    }
    // A key with another issuer's prefix is never in the request.
    if (!/^(?:aws|sts|iam):/.test(key)) return [ABSENT];
    if (key === ROLES_CLAIM_KEY) return rolesClaim;
    if (key.startsWith(TAG_KEY)) return tags;
    return valuesIn(claims, key) ?? valuesIn(TOKEN_KEYS, key);
  };
}

/** A role session that started with an OIDC token. Without `arn`, it is of any role of the account. */
export function roleSession(accountId: string | undefined, arn?: string): Caller {
  const bySession = [ABSENT, ...perhaps(BY_SESSION, "{*}")];
  const keys = {
    [PRINCIPAL_ARN_KEY]: arn ? [only(arn)] : [ANY],
    "aws:principalaccount": accountId ? [only(accountId)] : [ANY],
    // Take the audited accounts to be in the organization that their policies name.
    "aws:principalorgid": [ANY],
    "aws:principalorgpaths": [ANY_LIST],
    "aws:principaltype": [only("AssumedRole")],
    "aws:username": [ABSENT],
    // A federated user cannot hold an AWS MFA device.
    "aws:multifactorauthpresent": [only("false"), ABSENT],
    "aws:multifactorauthage": [ABSENT],
    "aws:sourceidentity": bySession,
    "sts:sourceidentity": bySession,
    "sts:externalid": [ANY, ABSENT],
  };
  return awsCaller(keys, bySession);
}

/** Someone with an AWS account of their own. */
export const OTHER_AWS_ACCOUNT = awsCaller(
  {
    [PRINCIPAL_ARN_KEY]: certainly("arn:{name}:iam::{new}:{resource}"),
    "aws:principalaccount": certainly("{new}"),
    "aws:principalorgid": [...certainly("{new}"), ABSENT],
    "aws:principalorgpaths": [{ ...certainly("{new}/{*}")[0], isList: true }, ABSENT],
    "aws:principaltype": [ANY],
    "aws:username": [ANY, ABSENT],
    "aws:userid": certainly("AIDA{id}", "AROA{id}:{*}"),
    "aws:multifactorauthpresent": [only("true"), only("false"), ABSENT],
    "sts:sourceidentity": [ANY, ABSENT],
    "sts:externalid": [
      ...certainly("{id}"),
      ABSENT,
      ...perhaps("it takes the external ID, which is not a secret", "{*}"),
    ],
  },
  [ANY, ABSENT],
);

function awsCaller(keys: Claims, principalTags: readonly KeyValues[]): Caller {
  return (key) => {
    if (key.startsWith(TAG_KEY)) return [ANY, ABSENT];
    if (key === "aws:tagkeys") return [ANY_LIST, ABSENT];
    if (key.startsWith("aws:principaltag/")) return principalTags;
    return valuesIn(keys, key) ?? valuesIn(REQUEST_KEYS, key);
  };
}

function valuesIn(claims: Claims, name: string): readonly KeyValues[] | undefined {
  return Object.hasOwn(claims, name) ? claims[name] : undefined;
}
