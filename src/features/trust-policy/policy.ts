import type { RoleArn } from "../../aws/arn.ts";
import { GOOGLE, issuerKey } from "../../aws/issuers.ts";
import type { Partition } from "../../aws/partitions.ts";
import { extraActions, extrasOfToken, type SessionExtras, type Tag } from "../../aws/token-extras.ts";
import { type Claims, webIdentityOf } from "../../aws/web-identity.ts";

type Conditions = Record<string, string | string[]>;

interface Statement {
  Effect: "Allow";
  Principal: Record<string, string>;
  Action: string | string[];
  Condition?: { StringEquals: Conditions; Bool?: Conditions };
}

export interface Trust {
  policy: { Version: "2012-10-17"; Statement: Statement[] };
  /** The IAM OIDC providers that the policy refers to. Google's is built in. */
  providers: { url: string; clientId: string }[];
  partition: Partition;
}

/** Who a policy admits. Each field admits on its own. */
export interface AllowedPrincipals {
  subs: readonly string[];
  emails: readonly string[];
  rolesClaim?: boolean;
  /** Session tags, of which a token must carry all. */
  tags?: readonly Tag[];
}

export function countCriteria({ subs, emails, rolesClaim, tags }: AllowedPrincipals): number {
  return [subs.length, emails.length, rolesClaim, tags?.length].filter(Boolean).length;
}

export function admitsGroups({ rolesClaim, tags = [] }: AllowedPrincipals): boolean {
  return rolesClaim === true || tags.length > 0;
}

/** Builds a policy that admits `allowed`, or else the token's own subject. No statement tests only the audience. */
export function webIdentityTrust(
  claims: Claims,
  partition: Partition,
  accountId: string,
  allowed: AllowedPrincipals,
): Trust {
  const { iss, aud, sub } = webIdentityOf(claims);
  const { emails, rolesClaim = false, tags = [] } = allowed;
  const subs = countCriteria(allowed) > 0 ? allowed.subs : [sub];
  const issuer = issuerKey(iss);
  const principal = federatedPrincipal(issuer, partition, accountId);
  const extras = extrasOfToken(claims);
  const statement = (equal: Conditions, Bool?: Conditions): Statement => ({
    Effect: "Allow",
    Principal: { Federated: principal },
    Action: actions("sts:AssumeRoleWithWebIdentity", { ...extras, tags: extras.tags || tags.length > 0 }),
    Condition: { StringEquals: { [`${issuer}:aud`]: literal(aud), ...equal }, ...(Bool && { Bool }) },
  });

  // Write one statement for each way in, since all conditions of a statement must hold.
  const statements: Statement[] = [];
  if (subs.length > 0) statements.push(statement({ [`${issuer}:sub`]: anyOf(subs) }));
  if (emails.length > 0) statements.push(statement({ [`${issuer}:email`]: anyOf(emails) }));
  if (rolesClaim) statements.push(statement({}, { "sts:RoleAuthorizedByIdp": "true" }));
  const tagConditions = Object.fromEntries(tags.map(([key, value]) => [`aws:RequestTag/${key}`, value]));
  if (tags.length > 0) statements.push(statement(tagConditions));
  return {
    policy: { Version: "2012-10-17", Statement: statements },
    providers: issuer === GOOGLE ? [] : [{ url: iss, clientId: aud }],
    partition,
  };
}

/** Builds a policy that admits a Google service account. Its tokens have an `azp`, so their audience is in `oaud`. */
export function serviceAccountTrust(claims: Claims, audience: string, partition: Partition, accountId: string): Trust {
  const { iss, aud, sub } = webIdentityOf(claims);
  const issuer = issuerKey(iss);
  const statement: Statement = {
    Effect: "Allow",
    Principal: { Federated: federatedPrincipal(issuer, partition, accountId) },
    Action: "sts:AssumeRoleWithWebIdentity",
    Condition: { StringEquals: { [`${issuer}:sub`]: literal(sub), [`${issuer}:oaud`]: literal(audience) } },
  };
  const providers = issuer === GOOGLE ? [] : [{ url: iss, clientId: aud }];
  return { policy: { Version: "2012-10-17", Statement: [statement] }, providers, partition };
}

function federatedPrincipal(issuer: string, partition: Partition, accountId: string): string {
  return issuer === GOOGLE ? GOOGLE : `arn:${partition.id}:iam::${accountId}:oidc-provider/${issuer}`;
}

export function chainedTrust(from: RoleArn, extras: SessionExtras, externalIds: readonly string[]): Trust {
  const statement = (Action: string | string[]): Statement => ({
    Effect: "Allow",
    Principal: { AWS: from.text },
    Action,
  });
  const others = extraActions(extras);
  // Test sts:ExternalId only on sts:AssumeRole, as IAM documents it. The other actions admit nobody on their own.
  const statements =
    externalIds.length > 0
      ? [
          { ...statement("sts:AssumeRole"), Condition: { StringEquals: { "sts:ExternalId": anyOf(externalIds) } } },
          ...(others.length > 0 ? [statement(oneOrMany(others))] : []),
        ]
      : [statement(actions("sts:AssumeRole", extras))];
  return { policy: { Version: "2012-10-17", Statement: statements }, providers: [], partition: from.partition };
}

function actions(assume: string, extras: SessionExtras): string | string[] {
  return oneOrMany([assume, ...extraActions(extras)]);
}

function anyOf(values: readonly string[]): string | string[] {
  return oneOrMany([...new Set(values)].map(literal));
}

function oneOrMany(values: string[]): string | string[] {
  return values.length === 1 ? (values[0] as string) : values;
}

/** Escapes a dollar sign before a brace, which IAM would read as the start of a policy variable. */
function literal(value: string): string {
  return value.replace(/\$(?=\{)/g, () => "$\u007b$}");
}
