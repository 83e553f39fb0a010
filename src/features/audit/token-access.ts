// Finds who can assume a role directly, with an OIDC token.
import type { RoleArn } from "../../aws/arn.ts";
import { GOOGLE } from "../../aws/issuers.ts";
import {
  anyMember,
  BY_GROUP,
  isAtIssuer,
  namedUser,
  ROLES_CLAIM_KEY,
  strangerAt,
  TAG_KEY,
  type User,
} from "./callers.ts";
import { type Access, findAccess } from "./evaluate.ts";
import { asExample } from "./pattern.ts";
import { type Condition, type Statement, WEB_IDENTITY } from "./policy.ts";
import { type Admitted, cannotJudge, type Finding, finding } from "./report.ts";
import type { Stranger } from "./strangers/claims.ts";
import { type Issuer, issuerNamed, issuerOfPrincipal } from "./strangers/issuers.ts";

const GOOGLE_ID = /^1\d{20}$/;

export interface DirectAccess {
  admits: Admitted[];
  findings: Finding[];
}

/** An Allow statement as it applies to one issuer. */
interface Grant {
  allow: Statement;
  denies: Statement[];
  issuer: Issuer;
  /** Whether the statement names the issuer, and does not just include it in `*`. */
  isNamed: boolean;
}

/** With `user`, reports only the statements that admit that user. */
export function tokenAccess(role: RoleArn, statements: readonly Statement[], user: User | undefined): DirectAccess {
  const result: DirectAccess = { admits: [], findings: [] };
  for (const grant of grantsIn(statements)) {
    const { allow, denies, issuer } = grant;
    const access = user ? userAccess(grant, user) : findAccess(allow, denies, anyMember(issuer));
    if (!access) {
      if (!user && grant.isNamed) result.findings.push(admitsNobody(grant));
      continue;
    }
    const verdict = strangerFinding(role, grant);
    const isOpen = verdict?.code === "OPEN";
    if (verdict) result.findings.push(verdict);

    const possible = access.doubts.length > 0;
    const narrowed = withDeniesAsTests(grant);
    const byAudienceAlone = verdict && narrowed.allow.conditions.every(({ key }) => isAudience(key));
    const named = isOpen || byAudienceAlone ? undefined : namedIn(narrowed, user, possible);
    const admits = named ?? [{ kind: "anyone" as const }];
    result.admits.push(
      ...admits.map((each) => ({ ...each, issuer: issuer.name, possible: possible || !(named || isOpen) })),
    );
  }
  return result;
}

/** Returns a finding if a stranger gets in, or may. */
function strangerFinding(role: RoleArn, grant: Grant): Finding | undefined {
  const { allow, denies, issuer } = grant;
  let undecided: Finding | undefined;
  for (const stranger of issuer.strangers) {
    const access = findAccess(allow, denies, strangerAt(issuer, stranger));
    if (access?.doubts.length === 0) return openFinding(role, grant, stranger, access);
    undecided ??= access && cannotJudge("a stranger", access.doubts, allow);
  }
  return undecided;
}

/** Tests whether any statement trusts the user's provider. */
export function trustsProviderOf(user: User, statements: readonly Statement[]): boolean {
  return [...grantsIn(statements)].some(({ issuer }) => isAtIssuer(user, issuer));
}

function* grantsIn(statements: readonly Statement[]): Iterable<Grant> {
  const relevant = statements.filter(({ actions }) => actions.includes(WEB_IDENTITY));
  const isForAll = ({ federated, aws }: Statement): boolean => federated.includes("*") || aws.includes("*");
  for (const allow of relevant.filter(({ isDeny }) => !isDeny)) {
    // A wildcard includes Google, which every account trusts without an IAM OIDC provider.
    const principals = new Set([
      ...allow.federated.filter((each) => each !== "*"),
      ...(isForAll(allow) ? [GOOGLE] : []),
    ]);
    for (const principal of principals) {
      const name = issuerOfPrincipal(principal);
      const denies = relevant.filter((each) => each.isDeny && (isForAll(each) || each.federated.includes(principal)));
      if (!name) continue;
      const subjectTests = allow.conditions.filter(({ key }) => key === `${name.toLowerCase()}:sub`);
      const subjects = subjectTests.flatMap(({ values }) => values.map(({ text }) => text));
      const isNamed = principal !== GOOGLE || allow.federated.includes(GOOGLE);
      yield { allow, denies, issuer: issuerNamed(name, subjects), isNamed };
    }
  }
}

function userAccess(grant: Grant, user: User): Access | undefined {
  const { allow, denies, issuer } = grant;
  if (!isAtIssuer(user, issuer)) return undefined;
  const givenKey = `${issuer.name.toLowerCase()}:${user.sub ? "sub" : "email"}`;
  const isNamed = allow.conditions.some(
    ({ key, isNegated, values }) => key === givenKey && !isNegated && values.some(({ pattern }) => pattern?.literal),
  );
  const own = findAccess(allow, denies, namedUser(user, issuer, isNamed));
  if (own || !isForServiceAccount(grant)) return own;
  const viaGroup = findAccess(allow, denies, anyMember(issuer));
  return viaGroup && { ...viaGroup, doubts: [BY_GROUP] };
}

/** Tests whether a statement names a Google service account, whose tokens the members of a group can get. */
function isForServiceAccount({ allow, issuer }: Grant): boolean {
  const testsOf = (claim: string): Condition[] =>
    allow.conditions.filter(({ key }) => key === `${issuer.name.toLowerCase()}:${claim}`);
  const hasId = (claim: string): boolean =>
    testsOf(claim).some(({ values }) => values.some(({ text }) => GOOGLE_ID.test(text)));
  // Its ID is in sub and in aud, so only oaud can test the audience.
  return hasId("aud") || (testsOf("oaud").length > 0 && (issuer.name === GOOGLE || hasId("sub")));
}

/** Adds to the Allow the test that a Deny of all but some values amounts to, so that those values can be listed. */
function withDeniesAsTests(grant: Grant): Grant {
  const { allow, denies } = grant;
  const tests = denies
    .flatMap(({ conditions }) => (conditions.length === 1 ? conditions : []))
    .filter(({ isNegated, set, operator }) => isNegated && !set && operator.startsWith("String"))
    .map((condition) => ({ ...condition, isNegated: false, ifExists: false }));
  return { ...grant, allow: { ...allow, conditions: [...allow.conditions, ...tests] } };
}

/** Lists whom the statement's most specific test names, less those that a Deny or another test shuts out. */
function namedIn(
  grant: Grant,
  user: User | undefined,
  isUndecided: boolean,
): Pick<Admitted, "kind" | "value">[] | undefined {
  const { allow, denies, issuer } = grant;
  const kindOf = ({ key }: Condition): Admitted["kind"] => {
    if (key === ROLES_CLAIM_KEY) return "roles-claim";
    if (key.startsWith(TAG_KEY)) return "tag";
    return (["sub", "email"] as const).find((claim) => key === `${issuer.name.toLowerCase()}:${claim}`) ?? "claim";
  };
  const rank = (condition: Condition): number =>
    ["sub", "email", "roles-claim", "tag", "claim"].indexOf(kindOf(condition)) +
    (condition.values.some(({ text }) => /^(?:\w+:)?\*$/.test(text)) ? 10 : 0) +
    (isAudience(condition.key) ? 5 : 0);
  const [main] = allow.conditions.filter(({ isNegated }) => !isNegated).sort((a, b) => rank(a) - rank(b));
  if (!main) return undefined;

  const kind = kindOf(main);
  if (kind === "roles-claim") return [{ kind }];
  const mayExclude =
    user || denies.length > 0 || allow.conditions.some((each) => each !== main && each.key === main.key);
  const admitted = main.values.filter((value) => {
    const conditions = allow.conditions.map((each) => (each === main ? { ...main, values: [value] } : each));
    const narrowed = { ...grant, allow: { ...allow, conditions } };
    if (user) return userAccess(narrowed, user);
    return isUndecided || !mayExclude || findAccess(narrowed.allow, denies, anyMember(issuer));
  });
  const name = kind === "tag" ? main.name.slice(TAG_KEY.length) : main.name.replace(`${issuer.name}:`, "");
  return admitted.map(({ text }) => ({ kind, value: kind === "sub" || kind === "email" ? text : `${name}=${text}` }));
}

function openFinding(role: RoleArn, { allow, issuer }: Grant, stranger: Stranger, { request }: Access): Finding {
  const prefix = `${issuer.name.toLowerCase()}:`;
  const examples = [...request]
    .filter(([key]) => key.startsWith(prefix) && !isAudience(key))
    .map(([key, value]) => [key.slice(prefix.length), value])
    .map(([claim, value]) => (value === undefined ? `no ${claim}` : `${claim} ${asExample(String(value))}`));
  const example = examples.length > 0 ? `, for example with a token that has ${examples.join(" and ")}` : "";

  const audience = request.get(`${prefix}aud`) ?? request.get(`${prefix}oaud`);
  const isPinned = typeof audience === "string" && audience !== "" && asExample(audience) === audience;
  const {
    who = `Anyone ${isPinned ? `who can log in to the client ${audience} at` : "with a token from"} ${issuer.name}`,
    fix = `Name who may get in: \`oidc2aws trust-policy ${role.text}\` prints a policy, and takes --sub, --roles-claim or --tag.`,
  } = stranger;
  return finding("OPEN", `${who} gets in${example}.`, allow, fix);
}

function isAudience(key: string): boolean {
  return /:o?aud$/.test(key);
}

function admitsNobody({ allow, issuer }: Grant): Finding {
  const text = `No token from ${issuer.name} can pass this statement.`;
  const fix = `Check for a Deny, for a * that needs StringLike, and that each key starts with ${issuer.name}: and is one that IAM has, such as sub.`;
  return finding("ADMITS_NOBODY", text, allow, fix);
}
