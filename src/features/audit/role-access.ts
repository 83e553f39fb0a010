// Finds the roles from which a role can be assumed, with AssumeRole.
import type { RoleArn } from "../../aws/arn.ts";
import { OTHER_AWS_ACCOUNT, PRINCIPAL_ARN_KEY, roleSession } from "./callers.ts";
import { findAccess } from "./evaluate.ts";
import { literalPrefix, matches, type Pattern } from "./pattern.ts";
import { ASSUME_ROLE, type Condition, type Statement } from "./policy.ts";
import { cannotJudge, finding } from "./report.ts";
import type { DirectAccess } from "./token-access.ts";

/** Stands for every account, in a `Link`. */
export const ANY_ACCOUNT = "*";

/** A way into a role from another. */
export interface Link {
  /** A role ARN, an account ID or ANY_ACCOUNT. */
  from: string;
  /** Whether the caller also needs a permission of its own, which a listing does not show. */
  needsPermission: boolean;
  doubts: string[];
  statement: Statement;
}

/** Looks up the listed roles by ARN, by a session's ARN, or by a pattern. */
export class RoleIndex {
  readonly #sorted: RoleArn[];
  readonly #byName: Map<string, RoleArn>;

  constructor(roles: readonly RoleArn[]) {
    this.#sorted = roles.toSorted((a, b) => (a.text < b.text ? -1 : 1));
    this.#byName = new Map(roles.map((role) => [`${role.accountId}/${role.name}`, role]));
  }

  named(principal: string): RoleArn | undefined {
    const [, accountId, sessionRole] = /^arn:[^:]*:sts::(\d+):assumed-role\/([^/]+)\//.exec(principal) ?? [];
    if (sessionRole) return this.#byName.get(`${accountId}/${sessionRole}`);
    const role = this.#sorted[this.#firstFrom(principal)];
    return role?.text === principal ? role : undefined;
  }

  *matching(pattern: Pattern): Iterable<RoleArn> {
    const prefix = literalPrefix(pattern);
    for (let index = this.#firstFrom(prefix); this.#sorted[index]?.text.startsWith(prefix); index++) {
      const role = this.#sorted[index] as RoleArn;
      if (matches(pattern, role.text)) yield role;
    }
  }

  /** Returns the index of the first ARN that does not sort before `text`. */
  #firstFrom(text: string): number {
    let [low, high] = [0, this.#sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#sorted[middle] as RoleArn).text < text) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export function* linksInto(role: RoleArn, statements: readonly Statement[], index: RoleIndex): Iterable<Link> {
  const { allows, denies } = assumeRoleStatements(statements);
  for (const allow of allows) {
    const linkFrom = (accountId: string, source: RoleArn | undefined, needsPermission: boolean): Link[] => {
      const applies = (principal: string): boolean =>
        [ANY_ACCOUNT, accountId].includes(accountOf(principal) ?? "") || principal === source?.text;
      const caller = roleSession(accountId === ANY_ACCOUNT ? undefined : accountId, source?.text);
      const applicable = denies.filter(({ aws }) => aws.some(applies));
      const doubts = findAccess(allow, applicable, caller)?.doubts;
      return doubts ? [{ from: source?.text ?? accountId, needsPermission, doubts, statement: allow }] : [];
    };

    for (const principal of allow.aws) {
      const named = index.named(principal);
      if (named) yield* linkFrom(named.accountId, named, named.accountId !== role.accountId);
      const accountId = accountOf(principal);
      if (!accountId) continue;

      const patterns = allowedArnPatterns(allow, denies, accountId);
      if (!patterns) yield* linkFrom(accountId, undefined, true);
      for (const source of new Set(patterns?.flatMap((pattern) => [...index.matching(pattern)]))) {
        if (accountId === ANY_ACCOUNT || accountId === source.accountId)
          yield* linkFrom(source.accountId, source, true);
      }
    }
  }
}

/** Reports a role that trusts every AWS account, since anyone can reach it from an account of their own. */
export function otherAccountAccess(statements: readonly Statement[]): DirectAccess {
  const { allows, denies } = assumeRoleStatements(statements);
  const isForAll = ({ aws }: Statement): boolean => aws.includes("*");
  const result: DirectAccess = { admits: [], findings: [] };
  for (const allow of allows.filter(isForAll)) {
    const doubts = findAccess(allow, denies.filter(isForAll), OTHER_AWS_ACCOUNT)?.doubts;
    if (!doubts) continue;
    const fix = "Name the roles or accounts that may get in, in place of the principal *.";
    result.admits.push({ kind: "anyone", possible: doubts.length > 0 });
    if (doubts.length > 0) result.findings.push(cannotJudge("any AWS account", doubts, allow));
    else result.findings.push(finding("OPEN", "Anyone with an AWS account gets in.", allow, fix));
  }
  return result;
}

function assumeRoleStatements(statements: readonly Statement[]): { allows: Statement[]; denies: Statement[] } {
  const relevant = statements.filter(({ actions }) => actions.includes(ASSUME_ROLE));
  return { allows: relevant.filter(({ isDeny }) => !isDeny), denies: relevant.filter(({ isDeny }) => isDeny) };
}

/** Returns the account that a principal stands for as a whole, or ANY_ACCOUNT. */
function accountOf(principal: string): string | undefined {
  return /^(?:\*|\d{12})$/.test(principal) ? principal : /^arn:[^:]*:iam::(\d{12}):root$/.exec(principal)?.[1];
}

/** Returns the patterns to which the policy narrows an account's roles, by an Allow or by a Deny of all others. */
function allowedArnPatterns(allow: Statement, denies: readonly Statement[], accountId: string): Pattern[] | undefined {
  const isOfAccount = (principal: string): boolean => [ANY_ACCOUNT, accountId].includes(accountOf(principal) ?? "");
  const plainDenies = denies.filter(({ aws, conditions }) => conditions.length === 1 && aws.some(isOfAccount));
  const isArnTest = ({ key, operator, values }: Condition): boolean =>
    key === PRINCIPAL_ARN_KEY && operator !== "Null" && values.every(({ pattern }) => pattern);
  const narrowing = [
    ...allow.conditions.filter(({ isNegated }) => !isNegated),
    ...plainDenies.flatMap(({ conditions }) => conditions).filter(({ isNegated }) => isNegated),
  ].find(isArnTest);
  return narrowing?.values.flatMap(({ pattern }) => pattern ?? []);
}
