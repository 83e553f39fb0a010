import type { RoleArn } from "../../aws/arn.ts";
import type { Hop } from "../../aws/hop.ts";
import { type Oidc2awsError, usageError } from "../../errors.ts";
import type { Trust } from "./policy.ts";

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
