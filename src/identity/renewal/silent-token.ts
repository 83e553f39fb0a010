import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import type { Lock } from "../../store/locks.ts";
import { loginRequired } from "../login/required.ts";
import { isStillSignedIn } from "../stored/account.ts";
import { type StoredRefresh, sessionKey } from "../stored/session.ts";
import { withSessionLock } from "../stored/session-lock.ts";
import { amendToken, usableToken } from "../stored/tokens.ts";
import type { Identity, IdToken } from "../types.ts";

/** Returns the identity's ID token, or the stored one, or a refreshed one. Else throws LOGIN_REQUIRED. */
export async function silentIdToken(context: Context, idp: Idp, identity: Identity): Promise<IdToken> {
  if (identity.token) return identity.token;
  const { account } = identity;
  const stored = await usableToken(context, idp, account);
  context.host.trace(`ID token: ${stored ? "cached" : "none that is usable"}`);
  if (stored) return stored;

  return withSessionLock(context, idp, async (lock) => {
    const token = (await usableToken(context, idp, account)) ?? (await refreshed(context, idp, account, lock))?.token;
    if (!token) throw loginRequired(idp, "because the last one has ended");
    return token;
  });
}

/** Redeems the stored refresh token. Returns undefined if the user must log in. The caller holds the token lock. */
export async function refreshed(
  context: Context,
  idp: Idp,
  account: string,
  lock: Lock,
): Promise<Identity | undefined> {
  if (idp.kind === "token" || !idp.refresh || !(await isStillSignedIn(context, idp, account))) return undefined;
  const stored = await context.store.read<StoredRefresh>(sessionKey(idp, "refresh", account));
  if (!stored) return undefined;
  const refresh = { idp, account, stored };
  const { canDetach, runDetached } = await import("../worker/start.ts");
  if (canDetach(context, lock)) return runDetached(context, { refresh }, lock.claim);
  return (await import("./refresh.ts")).refreshLogin(context, refresh);
}

/** Marks a stored ID token as expired after STS has refused it, whatever this machine's clock says. */
export function retireIdToken(context: Context, idp: Idp, account: string, token: IdToken): Promise<void> {
  return withSessionLock(context, idp, async () => {
    if ((await usableToken(context, idp, account))?.jwt === token.jwt)
      await amendToken(context, idp, account, { usableUntil: 0 });
  });
}
