import { createHash } from "node:crypto";
import type { Idp, LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { removeEntries } from "../../store/cleanup.ts";
import type { Identity, IdToken } from "../types.ts";
import { accountKey, scopeOf, storedAccount } from "./account.ts";
import { type StoredRefresh, type StoredToken, sessionKey } from "./session.ts";
import { withSessionLock } from "./session-lock.ts";

// Enough for the token to reach STS.
const TOKEN_MARGIN_MS = 20_000;

/** A digest, so that the one entry which is never sealed does not say who the person is. */
export function accountOf({ claims }: IdToken): string {
  return createHash("sha256").update(String(claims.sub)).digest("hex");
}

export async function usableToken({ store }: Context, idp: Idp, account: string): Promise<IdToken | undefined> {
  const token = await store.read<StoredToken>(sessionKey(idp, "token", account));
  return token && token.usableUntil > Date.now() ? token : undefined;
}

export async function saveToken({ store }: Context, idp: Idp, token: IdToken, usableUntil?: number): Promise<void> {
  const { jwt, claims } = token;
  const lifeMs = (Number(claims.exp) - Number(claims.iat)) * 1000;
  const stored: StoredToken = {
    jwt,
    claims,
    usableUntil: usableUntil ?? Date.now() + lifeMs - Math.min(TOKEN_MARGIN_MS, lifeMs / 4),
  };
  await store.write(sessionKey(idp, "token", accountOf(token)), stored);
}

/** Makes the token's subject the signed-in account, and removes all that belonged to another. */
export function saveLogin(context: Context, idp: LoginIdp, token: IdToken, refresh?: StoredRefresh): Promise<Identity> {
  const { store, host } = context;
  const account = accountOf(token);
  return withSessionLock(context, idp, async () => {
    const previous = await storedAccount(context, idp);
    if (previous !== undefined && previous !== account && store.mode !== "none") {
      host.trace("the account has changed: removing the previous one's entries");
      removeEntries(store, scopeOf(idp));
    }
    if (refresh) await store.write(sessionKey(idp, "refresh", account), refresh);
    await saveToken(context, idp, token);
    if (previous !== account) await store.write(accountKey(idp), account);
    return { account, token };
  });
}
