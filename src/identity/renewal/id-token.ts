import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import type { Lock } from "../../store/locks.ts";
import { loginRequired } from "../login/required.ts";
import { isStillLoggedIn, type StoredRefresh, tokenKey } from "../stored/entries.ts";
import { withTokenLock } from "../stored/token-lock.ts";
import { readValidToken, updateToken } from "../stored/tokens.ts";
import type { Identity, IdToken } from "../types.ts";
import { isTokenReusable, whyNotStorable } from "./rotation.ts";

const runningRefreshes = new Set<Promise<unknown>>();

/** Returns the identity's ID token, or the stored one, or a refreshed one. Else throws LOGIN_REQUIRED. */
export async function getIdToken(context: Context, idp: Idp, identity: Identity): Promise<IdToken> {
  if (identity.token) return identity.token;
  const { subjectHash } = identity;
  const stored = await readValidToken(context, idp, subjectHash);
  context.host.trace(`ID token: ${stored ? "cached" : "none that is usable"}`);
  if (stored) return stored;

  return withTokenLock(context, idp, async (lock) => {
    const token =
      (await readValidToken(context, idp, subjectHash)) ?? (await tryRefresh(context, idp, subjectHash, lock))?.token;
    if (!token) throw loginRequired(idp, "because the last one has ended");
    return token;
  });
}

/** Redeems the stored refresh token. Returns undefined if the user must log in. The caller holds the token lock. */
export async function tryRefresh(
  context: Context,
  idp: Idp,
  subjectHash: string,
  lock: Lock,
): Promise<Identity | undefined> {
  if (idp.kind === "token" || !idp.refresh || !(await isStillLoggedIn(context, idp, subjectHash))) return undefined;
  const { store, host } = context;
  const key = tokenKey(idp, "refresh", subjectHash);
  const stored = await store.read<StoredRefresh>(key);
  if (!stored) return undefined;

  const isInMemory = store.isInMemory(key);
  const obstacle = isInMemory ? undefined : await whyNotStorable(context, key, stored, lock);
  if (obstacle && !isTokenReusable(context, idp)) {
    host.warn(
      `${obstacle}, so the login is not renewed here: a new refresh token would be lost, and the login with it.\n` +
        "Make that folder writable, or get these credentials where it is.",
    );
    return undefined;
  }

  const refresh = { idp, subjectHash, stored, keepsStoredToken: obstacle !== undefined };
  const { canDetach, runDetached } = await import("../worker/start.ts");
  // A worker can hand a new refresh token back only by way of the disk.
  if (!isInMemory && !obstacle && canDetach(context, lock)) return runDetached(context, { refresh }, lock.lockFile);
  const running = (await import("./refresh.ts")).refreshLogin(context, refresh);
  runningRefreshes.add(running);
  return running.finally(() => runningRefreshes.delete(running));
}

/** Waits for the refreshes that run in this process. An exit in the middle of one could lose a rotated token. */
export async function finishRefreshes(): Promise<void> {
  await Promise.allSettled(runningRefreshes);
}

/** Marks a stored ID token as expired after STS has refused it, whatever this machine's clock says. */
export function expireIdToken(context: Context, idp: Idp, subjectHash: string, token: IdToken): Promise<void> {
  return withTokenLock(context, idp, async () => {
    if ((await readValidToken(context, idp, subjectHash))?.jwt === token.jwt) {
      await updateToken(context, idp, subjectHash, { usableUntil: 0 });
    }
  });
}
