import type { RoleArn } from "../../aws/arn.ts";
import type { Hop } from "../../aws/hop.ts";
import { type Oidc2awsError, usageError } from "../../errors.ts";
import { formatList } from "../../system/text.ts";
import type { Trust } from "./policy.ts";

const MAX_ACCOUNTS_SHOWN = 8;

/** A trust policy, before it gets a role name and an output format. */
export interface Draft {
  trust: Trust;
  /** The config's hops to roles that the policy could be for. */
  candidates: Hop[];
  /** The session length in seconds that a role without an alias would be asked for. */
  defaultDuration?: number;
  warnings: string[];
  notes: string[];
}

/** Lists the hops' distinct roles. */
export function rolesOf(hops: readonly Hop[]): RoleArn[] {
  return [...new Map(hops.map(({ role }) => [role.text, role])).values()];
}

export function notForOtherServers({ text }: RoleArn): Oidc2awsError {
  return usageError(
    `${text} is not an AWS role, and trust-policy writes only AWS's policies.`,
    "MinIO has no trust policies, and Ceph's use other condition keys: set access up on that server.",
  );
}

/** Combines two ways into one role. */
export function mergeDrafts(a: Draft, b: Draft): Draft {
  const policy = { ...a.trust.policy, Statement: [...a.trust.policy.Statement, ...b.trust.policy.Statement] };
  return {
    trust: { ...a.trust, policy, providers: [...a.trust.providers, ...b.trust.providers] },
    candidates: [...a.candidates, ...b.candidates],
    warnings: [...a.warnings, ...b.warnings],
    notes: [...a.notes, ...b.notes],
  };
}

/** Returns the one account that the roles are in. `subject` starts the error's "... in ACCOUNTS". */
export function onlyAccount(roles: readonly RoleArn[], subject: string, hint: string): string {
  const accountIds = [...new Set(roles.filter(({ isAws }) => isAws).map((role) => role.accountId))];
  if (accountIds.length === 1) return accountIds[0] as string;
  if (accountIds.length === 0 && roles[0]) throw notForOtherServers(roles[0]);
  const accounts = accountIds.length > 0 ? `: the ${subject} in ${formatList(accountIds, MAX_ACCOUNTS_SHOWN)}` : "";
  throw usageError(`trust-policy needs the role's 12-digit account ID${accounts}.`, hint);
}
