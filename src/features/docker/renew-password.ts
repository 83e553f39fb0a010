import type { Context } from "../../context.ts";
import { freshness } from "../../credentials/freshness.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import type { RoleSession } from "../../credentials/role-cache.ts";
import { describeError, hasCode } from "../../errors.ts";
import { isStillSignedIn } from "../../identity/stored/account.ts";
import { entryName } from "../../store/entry.ts";
import { formatSpan } from "../../system/text.ts";
import { isCurrent, passwordKey, type RegistryAccess, type RegistryPassword } from "./cache.ts";
import { EcrRefusal, fetchEcrLogin } from "./ecr.ts";

// After this long a caller goes ahead without the lock, which at worst repeats an ECR call.
const LOCK_PATIENCE_MS = 40_000;

/** Fetches one password for all concurrent pulls. If ECR is unreachable, serves a cached one that is still valid. */
export async function renewPassword(
  context: Context,
  access: RegistryAccess,
  session: RoleSession,
): Promise<RegistryPassword> {
  const { host, store } = context;
  const key = passwordKey(access, session.account);
  const lock = await (await store.locks()).acquire(entryName(key), LOCK_PATIENCE_MS, `to log in to ${access.host}`);
  try {
    const cached = await store.read<RegistryPassword>(key);
    if (cached && isCurrent(cached, session, Date.now())) return cached;
    const fallback = (): RegistryPassword | undefined =>
      cached && freshness(cached.issuedAt, cached.expiresAt, Date.now()) !== "spent" ? cached : undefined;
    try {
      return await fetchWithLiveKeys(context, access, session, fallback() ? 1 : 3);
    } catch (error) {
      const password = hasCode(error, "NETWORK") && fallback();
      if (!password || !(await isStillSignedIn(context, access.chain.idp, session.account))) throw error;
      const left = formatSpan(password.expiresAt - Date.now());
      host.warn(`The password for ${access.host} ends in ${left} and could not be renewed.\n${describeError(error)}`);
      return password;
    }
  } finally {
    lock?.release();
  }
}

/** Fetches a password. If ECR refuses cached credentials, which may be revoked, retries once with new ones. */
async function fetchWithLiveKeys(
  context: Context,
  access: RegistryAccess,
  session: RoleSession,
  maxAttempts: number,
): Promise<RegistryPassword> {
  try {
    return await fetchAndSave(context, access, session, maxAttempts);
  } catch (error) {
    const isFromCache = session.issuedAt < Date.now() - context.host.uptimeMs();
    if (!(error instanceof EcrRefusal && isFromCache)) throw error;
    const renewed = await resolveCredentials(context, access.chain, { force: true, login: false }).catch(() => {
      throw error;
    });
    return fetchAndSave(context, access, renewed, maxAttempts);
  }
}

async function fetchAndSave(
  context: Context,
  access: RegistryAccess,
  { credentials, account }: RoleSession,
  maxAttempts: number,
): Promise<RegistryPassword> {
  const { network, store } = context;
  const { host, chain, ecr } = access;
  const login = await fetchEcrLogin({ network, target: ecr, maxAttempts, label: chain.label }, credentials);
  const keysExpireAt = credentials.expiresAt;
  const expiresAt = Math.min(login.expiresAt, keysExpireAt);
  const password: RegistryPassword = { ...login, issuedAt: Date.now(), expiresAt, keysExpireAt, account, host };
  const key = passwordKey(access, account);
  await store.write(key, password, expiresAt);
  // Check after the write, so that a logout at any moment leaves nothing behind.
  if (!(await isStillSignedIn(context, chain.idp, account))) await store.remove(key);
  return password;
}
