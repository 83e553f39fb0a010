import { buildChain, type Chain } from "../config/chain.ts";
import type { Config } from "../config/load.ts";
import { type RoleRequest, tokenNamesIn } from "../config/roles.ts";
import type { Context } from "../context.ts";
import { hasCode } from "../errors.ts";
import { currentIdentity } from "../identity/current-identity.ts";
import type { LoginOptions } from "../identity/login/login.ts";
import { formatDuration } from "../system/text.ts";
import { freshnessOf, needsRefresh, type RoleSession, readCachedRole, roleKey } from "./role-cache.ts";

export interface ResolveOptions extends LoginOptions {
  /** Whether to ignore cached role credentials. */
  force?: boolean;
}

/** Builds the requested chain, in which a name such as `prod/admin` may be a role from the ID token. */
export async function resolveChain(
  context: Context,
  config: Config,
  request: RoleRequest,
  login: LoginOptions,
): Promise<Chain> {
  const names = tokenNamesIn(config, request);
  if (names.length > 0) {
    const { withNamedRoles } = await import("../identity/roles/by-name.ts");
    return buildChain(await withNamedRoles(context, config, names, login), request);
  }
  try {
    return buildChain(config, request);
  } catch (error) {
    if (!hasCode(error, "UNKNOWN_ALIAS")) throw error;
    // Fail again, so that the error also suggests the roles in the token.
    const { withTokenRoles } = await import("../identity/roles/cached.ts");
    return buildChain(await withTokenRoles(context, config), request);
  }
}

/** Returns a chain's credentials from the cache or STS. A cache hit ends here, with no lock, request or import. */
export async function resolveCredentials(
  context: Context,
  chain: Chain,
  options: ResolveOptions,
): Promise<RoleSession> {
  const identity = await currentIdentity(context, chain.idp);
  const cached =
    identity && !options.force ? await readCachedRole(context, roleKey(chain, identity.subjectHash)) : undefined;
  const now = Date.now();
  const found = cached
    ? `${freshnessOf(cached, now)}, ${formatDuration(Math.max(0, cached.credentials.expiresAt - now))} left`
    : "miss";
  context.host.trace(`cache for ${chain.label}: ${options.force ? "ignored" : found}`);

  if (cached && !needsRefresh(cached, now)) return cached;
  return (await import("./renew.ts")).renew(context, chain, options, identity, cached);
}
