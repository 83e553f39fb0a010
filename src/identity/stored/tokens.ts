import { createHash } from "node:crypto";
import type { Idp, LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { removeEntries } from "../../store/cleanup.ts";
import type { Identity, IdToken } from "../types.ts";
import { accountKey, scopeOf, storedAccount } from "./account.ts";
import { type Obstacle, type StoredRefresh, type StoredToken, sessionKey } from "./session.ts";
import { withSessionLock } from "./session-lock.ts";

// Treat a token as expired this long before its end, to leave time for it to reach STS.
const TOKEN_MARGIN_MS = 20_000;

/** Hashes the token's `sub`, so that the one entry which is never sealed does not say who the user is. */
export function accountOf({ claims }: IdToken): string {
  return createHash("sha256").update(String(claims.sub)).digest("hex");
}

export async function usableToken({ store }: Context, idp: Idp, account: string): Promise<IdToken | undefined> {
  const token = await store.read<StoredToken>(sessionKey(idp, "token", account));
  return token && token.usableUntil > Date.now() ? token : undefined;
}

export async function saveToken({ store }: Context, idp: Idp, token: IdToken, obstacle?: Obstacle): Promise<void> {
  const { jwt, claims } = token;
  const lifeMs = (Number(claims.exp) - Number(claims.iat)) * 1000;
  const stored: StoredToken = {
    jwt,
    claims,
    usableUntil: Date.now() + lifeMs - Math.min(TOKEN_MARGIN_MS, lifeMs / 4),
    obstacle,
  };
  await store.write(sessionKey(idp, "token", accountOf(token)), stored);
}

/** Updates fields of the stored ID token. The caller holds the token lock. */
export async function amendToken(
  { store }: Context,
  idp: Idp,
  account: string,
  changes: Partial<StoredToken>,
): Promise<void> {
  const key = sessionKey(idp, "token", account);
  const stored = await store.read<StoredToken>(key);
  if (stored) await store.write(key, { ...stored, ...changes });
}

/**
 * Stores a new login, and removes any entries of a previous subject. `renewal` is the refresh token, or the reason why
 * a requested one did not come.
 */
export function saveLogin(
  context: Context,
  idp: LoginIdp,
  token: IdToken,
  renewal?: StoredRefresh | Obstacle,
): Promise<Identity> {
  const { store, host } = context;
  const account = accountOf(token);
  return withSessionLock(context, idp, async () => {
    const previous = await storedAccount(context, idp);
    if (previous !== undefined && previous !== account && store.mode !== "none") {
      host.trace("the account has changed: removing the previous one's entries");
      removeEntries(store, scopeOf(idp));
    }
    const refreshKey = sessionKey(idp, "refresh", account);
    const earlier = (await store.read<StoredToken>(sessionKey(idp, "token", account)))?.obstacle;
    if (typeof renewal === "object") await store.write(refreshKey, renewal);
    else if (earlier === "refused") await store.remove(refreshKey);
    // Keep `no-id-token` until a refresh has given an ID token. The new refresh token is still tried.
    const lasting = earlier === "no-id-token" ? earlier : undefined;
    await saveToken(context, idp, token, typeof renewal === "string" ? renewal : lasting);
    if (previous !== account) await store.write(accountKey(idp), account);
    return { account, token };
  });
}
