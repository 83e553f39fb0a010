import { createHash } from "node:crypto";
import { type Idp, idpFlag, idpLabel, type LoginIdp } from "../config/idp.ts";
import { Oidc2awsError } from "../errors.ts";
import { removeEntries } from "../store/cleanup.ts";
import { type EntryKey, scopePrefix } from "../store/entry.ts";
import type { Lock } from "../store/locks.ts";
import type { Context } from "./context.ts";
import { accountKey, type Identity, type IdToken, scopeOf, storedAccount } from "./identity.ts";

// Enough for the token to reach STS.
const TOKEN_MARGIN_MS = 20_000;
const LOCK_PATIENCE_MS = 60_000;

export interface StoredToken extends IdToken {
  /** By this machine's clock, so that drift does not make a new token look old. */
  usableUntil: number;
}

export interface StoredRefresh {
  refreshToken: string;
  /** What the login asked for. */
  scope: string;
}

export function sessionKey(idp: Idp, kind: "token" | "refresh", account: string): EntryKey {
  return { scope: scopeOf(idp), kind, id: account };
}

/** The name of one of a provider's locks or notes. */
export function runName(idp: Idp, purpose: "session" | "login" | "logout"): string {
  return scopePrefix(scopeOf(idp)) + purpose;
}

/** A digest, so that the one entry which is never sealed does not say who the person is. */
export function accountOf({ claims }: IdToken): string {
  return createHash("sha256").update(String(claims.sub)).digest("hex");
}

export function loginRequired(idp: Idp, reason: string): Oidc2awsError {
  const hint = `Run \`oidc2aws auth${idpFlag(idp)}\` in a terminal.`;
  return new Oidc2awsError("LOGIN_REQUIRED", `A login to ${idpLabel(idp)} is needed, ${reason}.`, hint);
}

export function loginCancelled(idp: Idp): Oidc2awsError {
  return loginRequired(idp, "but it was cancelled");
}

/** A refresh, the end of a login and a logout never overlap. */
export async function withSessionLock<T>({ store }: Context, idp: Idp, action: (lock: Lock) => Promise<T>): Promise<T> {
  const lock = await (await store.locks()).acquire(runName(idp, "session"), LOCK_PATIENCE_MS, "to renew the login");
  if (!lock) {
    const message = "Another oidc2aws has been renewing this login for over a minute.";
    throw new Oidc2awsError("SYSTEM", message, "Resume or end that process; it may be suspended.");
  }
  try {
    return await action(lock);
  } finally {
    lock.release();
  }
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
