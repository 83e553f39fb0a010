import { parseRoleArn } from "../../../src/aws/arn.ts";
import { auditRoles } from "../../../src/features/audit/audit.ts";

/** Audits policies that are given by role ARN. */
export function audit(policies, options) {
  const roles = Object.entries(policies).map(([arn, trustPolicy]) => ({ role: parseRoleArn(arn), trustPolicy }));
  return auditRoles(roles, options);
}
