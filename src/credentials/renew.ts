import type { Chain } from "../config/chain.ts";
import type { Context } from "../context.ts";
import { describeError, Oidc2awsError, toFailure } from "../errors.ts";
import { withIdentity } from "../identity/login/when-needed.ts";
import { isStillSignedIn } from "../identity/stored/account.ts";
import type { Identity } from "../identity/types.ts";
import { prune } from "../store/cleanup.ts";
import { formatSpan } from "../system/text.ts";
import type { ResolveOptions } from "./options.ts";
import { freshnessOf, type RoleSession } from "./role-cache.ts";
import { renewEarly, walkChain } from "./walk.ts";

// How long a caller whose credentials still work waits for a renewal. The Rust SDK (aws-config 1.11) can kill us after
// 5 s, and the Go SDK v2 after 60 s.
const EARLY_PATIENCE_MS = 4000;
const URGENT_PATIENCE_MS = 15_000;

/** Gets new credentials, and falls back on the cached ones if that fails and they are still valid. */
export async function renew(
  context: Context,
  chain: Chain,
  { login, force = false }: ResolveOptions,
  identity: Identity | undefined,
  cached: RoleSession | undefined,
): Promise<RoleSession> {
  const { host, store } = context;
  // Check the keychain first, so that a missing one fails before any request or login.
  await store.sealingKey();
  const isEarly = identity && cached && freshnessOf(cached, Date.now()) === "due";
  const fallback = (): RoleSession | undefined =>
    cached && freshnessOf(cached, Date.now()) !== "spent" ? cached : undefined;
  const walk = (who: Identity): Promise<RoleSession> => {
    const renewal = walkChain(context, chain, who, force);
    return who.account === fallback()?.account ? within(URGENT_PATIENCE_MS, renewal) : renewal;
  };

  try {
    const session = isEarly
      ? await within(EARLY_PATIENCE_MS, renewEarly(context, chain, identity, cached))
      : await withIdentity(context, chain.idp, identity, login && { ...login, browser: chain.browser }, walk);
    await prune(store, Date.now());
    return session;
  } catch (error) {
    const session = fallback();
    if (!session || !(await isStillSignedIn(context, chain.idp, session.account))) throw error;
    const left = formatSpan(session.credentials.expiresAt - Date.now());
    const report = `The credentials for ${chain.label} end in ${left} and could not be renewed.`;
    if (isEarly) host.trace(`${report}\n${toFailure(error).message}`);
    else host.warn(`${report}\n${describeError(error)}`);
    return session;
  }
}

/** Rejects after `timeoutMs`. The renewal continues, and stores its result for the next call. */
function within<T>(patienceMs: number, renewal: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const message = `The provider or STS has not answered within ${formatSpan(patienceMs)}.`;
    const timer = setTimeout(() => reject(new Oidc2awsError("NETWORK", message, "Check the network.")), patienceMs);
    renewal.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
