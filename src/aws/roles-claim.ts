import { parseRoleArn, type RoleArn } from "./arn.ts";

/** The one claim that STS itself enforces. */
export const ROLES_CLAIM = "https://aws.amazon.com/roles";

/** The roles in a claim's value: a list, or one string split by `;` or `,`. What is no role ARN is passed over. */
export function rolesInClaim(value: unknown): RoleArn[] {
  const items: unknown[] = typeof value === "string" ? value.split(/[;,]/) : [value].flat();
  const texts = new Set(items.flatMap((item) => (typeof item === "string" ? [item.trim()] : [])));
  return [...texts].flatMap((text) => parseRoleArn(text) ?? []);
}
