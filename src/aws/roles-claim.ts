import { parseRoleArn, type RoleArn } from "./arn.ts";

/** The only roles claim that STS itself enforces. */
export const ROLES_CLAIM = "https://aws.amazon.com/roles";

/**
 * Parses a roles claim: a list, or one string separated by `;` or `,`. A role's name may hold a comma, so one divides
 * only before `arn:`. Ignores items that are not role ARNs.
 */
export function rolesInClaim(value: unknown): RoleArn[] {
  const items: unknown[] = typeof value === "string" ? value.split(/;|,(?=\s*arn:)/) : [value].flat();
  const texts = new Set(items.flatMap((item) => (typeof item === "string" ? [item.trim()] : [])));
  return [...texts].flatMap((text) => parseRoleArn(text) ?? []);
}
