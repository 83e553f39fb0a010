import type { Idp } from "../config/idp.ts";
import type { Context } from "./context.ts";
import { type Identity, type IdToken, isStillSignedIn } from "./identity.ts";
import { loginRequired, type StoredRefresh, saveToken, sessionKey, usableToken, withSessionLock } from "./session.ts";

/** The ID token at hand, in the store, or from a refresh. Throws LOGIN_REQUIRED where it would take a person. */
export async function silentIdToken(context: Context, idp: Idp, identity: Identity): Promise<IdToken> {
  if (identity.token) return identity.token;
  const { store, host } = context;
  const { account } = identity;
  const stored = await usableToken(context, idp, account);
  host.trace(`ID token: ${stored ? "cached" : "none that is usable"}`);
  if (stored) return stored;

  return withSessionLock(context, idp, async () => {
    const renewedMeanwhile = await usableToken(context, idp, account);
    if (renewedMeanwhile) return renewedMeanwhile;
    const canRefresh = idp.kind === "login" && idp.refresh && (await isStillSignedIn(context, idp, account));
    const refresh = canRefresh && (await store.read<StoredRefresh>(sessionKey(idp, "refresh", account)));
    const token = refresh && (await (await import("./refresh.ts")).refreshIdToken(context, idp, account, refresh));
    if (!token) throw loginRequired(idp, "because the last one has ended");
    return token;
  });
}

/** For a token that STS calls expired, whatever this machine's clock says. */
export function retireIdToken(context: Context, idp: Idp, account: string, token: IdToken): Promise<void> {
  return withSessionLock(context, idp, async () => {
    if ((await usableToken(context, idp, account))?.jwt === token.jwt) await saveToken(context, idp, token, 0);
  });
}
