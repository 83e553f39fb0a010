import type { Context } from "../../context.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import type { RoleSession } from "../../credentials/role-cache.ts";
import { freshness } from "../../credentials/role-cache.ts";
import { describeError, hasCode } from "../../errors.ts";
import { isStillLoggedIn } from "../../identity/stored/entries.ts";
import { entryName } from "../../store/entry.ts";
import { formatDuration } from "../../system/text.ts";
import { isCurrent, passwordKey, type RegistryAccess, type RegistryPassword } from "./cache.ts";
import { EcrRefusal, fetchEcrLogin } from "./ecr.ts";

// After this long a caller goes ahead without the lock, which at worst repeats an ECR call.
const LOCK_TIMEOUT_MS = 40_000;
// Applies only if there is no cached password to fall back on.
const MAX_ATTEMPTS = 3;

/** Fetches one password for all concurrent pulls. If ECR is unreachable, serves a cached one that is still valid. */
export async function renewPassword(
  context: Context,
  access: RegistryAccess,
  session: RoleSession,
): Promise<RegistryPassword> {
  const { host, store } = context;
  const key = passwordKey(access, session.account);
  const lock = await (await store.locks()).acquire(entryName(key), LOCK_TIMEOUT_MS, `to log in to ${access.host}`);
  try {
    const cached = await store.read<RegistryPassword>(key);
    if (cached && isCurrent(cached, session, Date.now())) return cached;
    try {
      return await fetchRetryingWithNewCredentials(context, access, session, isUsable(cached) ? 1 : MAX_ATTEMPTS);
    } catch (error) {
      if (!hasCode(error, "NETWORK") || !isUsable(cached)) throw error;
      if (!(await isStillLoggedIn(context, access.chain.idp, session.account))) throw error;
      const left = formatDuration(cached.expiresAt - Date.now());
      host.warn(`The password for ${access.host} ends in ${left} and could not be renewed.\n${describeError(error)}`);
      return cached;
    }
  } finally {
    lock?.release();
  }
}

function isUsable(password: RegistryPassword | undefined): password is RegistryPassword {
  return password !== undefined && freshness(password.issuedAt, password.expiresAt, Date.now()) !== "expired";
}

/** Fetches a password. If ECR refuses cached credentials, which may be revoked, retries once with new ones. */
async function fetchRetryingWithNewCredentials(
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
    const renewed = await resolveCredentials(context, access.chain, { force: true, interactive: false }).catch(() => {
      throw error;
    });
    return fetchAndSave(context, access, renewed, maxAttempts);
  }
}

async function fetchAndSave(
  context: Context,
  access: RegistryAccess,
  { credentials, account: subjectHash }: RoleSession,
  maxAttempts: number,
): Promise<RegistryPassword> {
  const { network, store } = context;
  const { host, chain, ecr } = access;
  const login = await fetchEcrLogin({ network, target: ecr, maxAttempts, label: chain.label }, credentials);
  const keysExpireAt = credentials.expiresAt;
  const expiresAt = Math.min(login.expiresAt, keysExpireAt);
  const password: RegistryPassword = {
    ...login,
    issuedAt: Date.now(),
    expiresAt,
    keysExpireAt,
    account: subjectHash,
    host,
  };
  const key = passwordKey(access, subjectHash);
  await store.write(key, password, expiresAt);
  // Check after the write, so that a logout at any moment leaves nothing behind.
  if (!(await isStillLoggedIn(context, chain.idp, subjectHash))) await store.remove(key);
  return password;
}
