import { parseRoleArn } from "../aws/arn.ts";
import { enforcedRoles } from "../aws/token-extras.ts";
import type { Claims } from "../aws/web-identity.ts";
import { idpNamed } from "../config/idp.ts";
import type { Config } from "../config/load.ts";
import { rolesInToken } from "../config/token-aliases.ts";
import type { Context } from "../context.ts";
import { scopeOf } from "../identity/stored/entries.ts";
import type { RoleSession } from "./role-cache.ts";

/** Removes the cached chains whose first role the provider has taken away, so that STS decides again. */
export async function removeRevokedRoles(
  { store }: Context,
  config: Config,
  idp: string,
  before: Claims,
  after: Claims,
): Promise<void> {
  const listedIn = (claims: Claims): Set<string> =>
    new Set(rolesInToken(config, idp, claims).map(({ role }) => role.text));
  const [was, is, enforced] = [listedIn(before), listedIn(after), enforcedRoles(after)];
  if (!enforced && was.size === 0) return;
  for (const { key, value } of await store.list(scopeOf(idpNamed(config, idp)), "role")) {
    const [first = ""] = (value as RoleSession).roles;
    const isBound = parseRoleArn(first) !== undefined;
    if ((isBound && enforced?.includes(first) === false) || (was.has(first) && !is.has(first))) await store.remove(key);
  }
}
