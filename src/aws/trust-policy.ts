import type { RoleArn } from "./arn.ts";
import type { Partition } from "./partitions.ts";
import { type Claims, webIdentityOf } from "./web-identity.ts";

const GOOGLE = "accounts.google.com";

interface Statement {
  Effect: "Allow";
  Principal: Record<string, string>;
  Action: string | string[];
  Condition?: Record<string, Record<string, string | string[]>>;
}

export interface Trust {
  policy: { Version: "2012-10-17"; Statement: Statement[] };
  /** The IAM OIDC provider that the policy refers to. Google's is built in. */
  provider?: { url: string; clientId: string };
}

export interface People {
  subs: readonly string[];
  emails: readonly string[];
}

export interface SessionExtras {
  tags: boolean;
  sourceIdentity: boolean;
}

/** Admits the people named, or else the token's own subject. Every statement pins a person as well as the audience. */
export function webIdentityTrust(claims: Claims, partition: Partition, account: string, people: People): Trust {
  const { iss, aud, sub } = webIdentityOf(claims);
  const issuer = iss.replace(/^https?:\/\//, "");
  const principal = issuer === GOOGLE ? GOOGLE : `arn:${partition.id}:iam::${account}:oidc-provider/${issuer}`;
  const names = Object.keys(claims);
  const action = actions("sts:AssumeRoleWithWebIdentity", {
    tags: names.some((name) => name.startsWith("https://aws.amazon.com/tags")),
    sourceIdentity: names.includes("https://aws.amazon.com/source_identity"),
  });

  const subs = people.subs.length + people.emails.length > 0 ? people.subs : [sub];
  // Conditions within a statement must all hold, so "this sub or that email" takes two.
  const statements = Object.entries({ sub: subs, email: people.emails })
    .filter(([, values]) => values.length > 0)
    .map(
      ([claim, values]): Statement => ({
        Effect: "Allow",
        Principal: { Federated: principal },
        Action: action,
        Condition: {
          StringEquals: {
            [`${issuer}:aud`]: literal(aud),
            [`${issuer}:${claim}`]: oneOrMany([...new Set(values)].map(literal)),
          },
        },
      }),
    );
  return {
    policy: { Version: "2012-10-17", Statement: statements },
    provider: issuer === GOOGLE ? undefined : { url: iss, clientId: aud },
  };
}

export function chainedTrust(from: RoleArn, extras: SessionExtras): Trust {
  const Action = actions("sts:AssumeRole", extras);
  return { policy: { Version: "2012-10-17", Statement: [{ Effect: "Allow", Principal: { AWS: from.text }, Action }] } };
}

function actions(assume: string, { tags, sourceIdentity }: SessionExtras): string | string[] {
  return oneOrMany([assume, ...(tags ? ["sts:TagSession"] : []), ...(sourceIdentity ? ["sts:SetSourceIdentity"] : [])]);
}

function oneOrMany(values: string[]): string | string[] {
  return values.length === 1 ? (values[0] as string) : values;
}

/** IAM would read a dollar and a brace as the start of a policy variable. */
function literal(value: string): string {
  return value.replace(/\$(?=\{)/g, () => "$\u007b$}");
}
