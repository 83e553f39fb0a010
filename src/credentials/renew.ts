import type { Chain } from "../config/chain.ts";
import { toFailure } from "../errors.ts";
import type { Context } from "../identity/context.ts";
import { type Identity, isStillSignedIn } from "../identity/identity.ts";
import { withIdentity } from "../identity/with-identity.ts";
import { prune } from "../store/cleanup.ts";
import { formatSpan } from "../system/text.ts";
import type { ResolveOptions } from "./resolve.ts";
import { freshnessOf, type RoleSession } from "./role-cache.ts";
import { renewEarly, walkChain } from "./walk.ts";

/** Gets new credentials, and falls back on the cached ones for as long as those will do. */
export async function renew(
  context: Context,
  chain: Chain,
  { login, force = false }: ResolveOptions,
  identity: Identity | undefined,
  cached: RoleSession | undefined,
): Promise<RoleSession> {
  const { host, store } = context;
  // A keychain that is required and missing fails before anything is asked of anyone.
  await store.sealingKey();
  const isEarly = identity && cached && freshnessOf(cached, Date.now()) === "due";
  try {
    const session = isEarly
      ? await renewEarly(context, chain, identity, cached)
      : await withIdentity(context, chain.idp, identity, login && { caller: login, browser: chain.browser }, (who) =>
          walkChain(context, chain, who, force),
        );
    await prune(store, Date.now());
    return session;
  } catch (error) {
    if (!cached || freshnessOf(cached, Date.now()) === "spent") throw error;
    if (!(await isStillSignedIn(context, chain.idp, cached.account))) throw error;
    const { message, hint } = toFailure(error);
    const left = formatSpan(cached.credentials.expiresAt - Date.now());
    const report = `The credentials for ${chain.label} end in ${left} and could not be renewed.\n${message}`;
    if (isEarly) host.trace(report);
    else host.warn(hint ? `${report}\n${hint}` : report);
    return cached;
  }
}
