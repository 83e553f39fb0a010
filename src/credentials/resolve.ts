import type { Chain } from "../config/chain.ts";
import type { Context } from "../context.ts";
import { currentIdentity } from "../identity/current-identity.ts";
import { formatSpan } from "../system/text.ts";
import type { ResolveOptions } from "./options.ts";
import { freshnessOf, isSettled, type RoleSession, readSession, roleKey } from "./role-cache.ts";

/** Returns a chain's credentials from the cache or STS. A cache hit ends here, with no lock, request or import. */
export async function resolveCredentials(
  context: Context,
  chain: Chain,
  options: ResolveOptions,
): Promise<RoleSession> {
  const identity = await currentIdentity(context, chain.idp);
  const cached = identity && !options.force ? await readSession(context, roleKey(chain, identity.account)) : undefined;
  const now = Date.now();
  const found = cached
    ? `${freshnessOf(cached, now)}, ${formatSpan(Math.max(0, cached.credentials.expiresAt - now))} left`
    : "miss";
  context.host.trace(`cache for ${chain.label}: ${options.force ? "ignored" : found}`);

  if (cached && isSettled(cached, now)) return cached;
  return (await import("./renew.ts")).renew(context, chain, options, identity, cached);
}
