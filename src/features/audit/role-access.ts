// Finds the roles from which a role can be assumed, with AssumeRole.
import type { RoleArn } from "../../aws/arn.ts";
import { OTHER_AWS_ACCOUNT, PRINCIPAL_ARN_KEY, roleSession } from "./callers.ts";
import { findAccess } from "./evaluate.ts";
import { ASSUME_ROLE, type Condition, type Statement } from "./policy.ts";
import { cannotJudge, finding } from "./report.ts";
import type { RoleIndex } from "./role-index.ts";
import type { DirectAccess } from "./token-access.ts";

/** Stands for every account, in a `Link`. */
export const ANY_ACCOUNT = "*";
// A pattern that matches more roles than this is one link, so that links grow only in step with the roles.
const MAX_LINKS_PER_PATTERN = 20;
const IDENTITY_KEY = /^aws:principal(?:arn|account)$/;

/** A way into a role from another. */
export interface Link {
  /** A role ARN, a pattern of them, an account ID or ANY_ACCOUNT. */
  from: string;
  /** The roles that match, if `from` is a pattern. */
  members?: readonly RoleArn[];
  /** Whether the caller also needs a permission of its own, which a listing does not show. */
  needsPermission: boolean;
  doubts: string[];
  statement: Statement;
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

      const arnTest = narrowingTest(allow, denies, accountId);
      if (!arnTest) yield* linkFrom(accountId, undefined, true);
      // Without another test of the ARN, or a Deny, all roles that match are treated alike.
      const areAlike =
        denies.length === 0 && allow.conditions.every((each) => each === arnTest || !IDENTITY_KEY.test(each.key));
      for (const { text, pattern } of arnTest?.values ?? []) {
        const members = pattern ? index.matching(pattern, accountId === ANY_ACCOUNT ? undefined : accountId) : [];
        if (areAlike && text.startsWith("arn:") && members.length > MAX_LINKS_PER_PATTERN) {
          const from = accountId === ANY_ACCOUNT ? text : text.replace("::*:", `::${accountId}:`);
          yield* linkFrom(accountId, members[0], true).map((link) => ({ ...link, from, members }));
          continue;
        }
        for (const source of members) yield* linkFrom(source.accountId, source, true);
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

/** Returns the test of the ARN by which the policy narrows an account's roles, in an Allow or in a Deny of all others. */
function narrowingTest(allow: Statement, denies: readonly Statement[], accountId: string): Condition | undefined {
  const isOfAccount = (principal: string): boolean => [ANY_ACCOUNT, accountId].includes(accountOf(principal) ?? "");
  const plainDenies = denies.filter(({ aws, conditions }) => conditions.length === 1 && aws.some(isOfAccount));
  const isArnTest = ({ key, operator, values }: Condition): boolean =>
    key === PRINCIPAL_ARN_KEY && operator !== "Null" && values.every(({ pattern }) => pattern);
  return [
    ...allow.conditions.filter(({ isNegated }) => !isNegated),
    ...plainDenies.flatMap(({ conditions }) => conditions).filter(({ isNegated }) => isNegated),
  ].find(isArnTest);
}
