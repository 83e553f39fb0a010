import { rolesInClaim } from "../../aws/roles-claim.ts";
import type { Claims } from "../../aws/web-identity.ts";
import type { Config } from "../../config/load.ts";
import { rolesInToken } from "../../config/token-aliases.ts";
import { isRecord, plural, sanitize } from "../../system/text.ts";

// Keycloak's `resource_access.CLIENT.roles` is three levels deep.
const MAX_DEPTH = 5;

/** Names the claim with the most role ARNs, if the roles claim has none. */
export function adviseRolesClaim(config: Config, idp: string, claims: Claims): string | undefined {
  if (rolesInToken(config, idp, claims).length > 0) return undefined;
  const [best] = claimsWithRoles(claims, []).sort((a, b) => b.count - a.count);
  if (!best) return undefined;
  const where = config.idps.has(idp) ? `under [idp.${sanitize(idp)}] in` : "at the top of";
  const verb = (config.idps.get(idp) ?? config.top).RolesClaim ? "change RolesClaim to this" : "add this";
  return (
    `Your ID token has no roles in its roles claim, but its claim ${sanitize(best.path)} holds ` +
    `${plural(best.count, "role ARN")}. To use that claim, ${verb} ${where} ${config.file}:\n` +
    `  RolesClaim = ${JSON.stringify(best.path)}`
  );
}

function claimsWithRoles(value: unknown, path: readonly string[]): { path: string; count: number }[] {
  if (!isRecord(value)) {
    const count = rolesInClaim(value).length;
    return count > 0 ? [{ path: path.join("."), count }] : [];
  }
  if (path.length === MAX_DEPTH) return [];
  return Object.entries(value).flatMap(([name, inner]) => claimsWithRoles(inner, [...path, name]));
}
