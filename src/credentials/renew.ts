import type { Chain } from "../config/chain.ts";
import type { Context } from "../context.ts";
import { describeError, Oidc2awsError, toFailure } from "../errors.ts";
import type { LoginOptions } from "../identity/login/login.ts";
import { withIdentity } from "../identity/login/with-identity.ts";
import { isStillLoggedIn } from "../identity/stored/entries.ts";
import type { Identity } from "../identity/types.ts";
import { prune } from "../store/cleanup.ts";
import { formatDuration } from "../system/text.ts";
import { advisoryRefresh, assumeChain } from "./assume-chain.ts";
import { freshnessOf, type RoleSession } from "./role-cache.ts";

// How long a caller whose credentials still work waits for new ones. The Rust SDK (aws-config 1.11) can kill us after
// 5 s, and the Go SDK v2 after 60 s.
const ADVISORY_TIMEOUT_MS = 4000;
const MANDATORY_TIMEOUT_MS = 15_000;

/** Gets new credentials, and falls back on the cached ones if that fails and they are still valid. */
export async function renew(
  context: Context,
  chain: Chain,
  { force = false, ...login }: LoginOptions & { force?: boolean },
  identity: Identity | undefined,
  cached: RoleSession | undefined,
): Promise<RoleSession> {
  const { host, store } = context;
  // Check the keychain first, so that a missing one fails before any request or login.
  await store.sealingKey();

  const isAdvisory = identity && cached && freshnessOf(cached, Date.now()) === "advisory";
  try {
    let session: RoleSession;
    if (isAdvisory) {
      session = await withTimeout(ADVISORY_TIMEOUT_MS, advisoryRefresh(context, chain, identity, cached));
    } else {
      const options = { ...login, browser: chain.browser, needsIamScope: chain.serviceAccount !== undefined };
      session = await withIdentity(context, chain.idp, identity, options, (user) => {
        const renewal = assumeChain(context, chain, user, force);
        const canFallBack = isUsable(cached) && cached.account === user.subjectHash;
        return canFallBack ? withTimeout(MANDATORY_TIMEOUT_MS, renewal) : renewal;
      });
    }
    await prune(store, Date.now());
    return session;
  } catch (error) {
    if (!isUsable(cached) || !(await isStillLoggedIn(context, chain.idp, cached.account))) throw error;
    const left = formatDuration(cached.credentials.expiresAt - Date.now());
    const report = `The credentials for ${chain.label} end in ${left} and could not be renewed.`;
    if (isAdvisory) host.trace(`${report}\n${toFailure(error).message}`);
    else host.warn(`${report}\n${describeError(error)}`);
    return cached;
  }
}

function isUsable(session: RoleSession | undefined): session is RoleSession {
  return session !== undefined && freshnessOf(session, Date.now()) !== "expired";
}

/** Rejects after `timeoutMs`. The renewal continues, and stores its result for the next call. */
function withTimeout<T>(timeoutMs: number, renewal: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const message = `The provider or STS has not answered within ${formatDuration(timeoutMs)}.`;
    const timer = setTimeout(() => reject(new Oidc2awsError("NETWORK", message, "Check the network.")), timeoutMs);
    renewal.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
