import { createHash } from "node:crypto";
import type { Idp, LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { removeEntries } from "../../store/cleanup.ts";
import type { Identity, IdToken } from "../types.ts";
import {
  type NoRefreshReason,
  readSubjectHash,
  type StoredRefresh,
  type StoredToken,
  scopeOf,
  subjectKey,
  tokenKey,
} from "./entries.ts";
import { withTokenLock } from "./token-lock.ts";

// Treat a token as expired this long before its end, to leave time for it to reach STS.
const TOKEN_MARGIN_MS = 20_000;

/** Hashes the token's `sub`, so that the one entry which is never sealed does not say who the user is. */
export function hashSubject({ claims }: IdToken): string {
  return createHash("sha256").update(String(claims.sub)).digest("hex");
}

export async function readValidToken({ store }: Context, idp: Idp, subjectHash: string): Promise<IdToken | undefined> {
  const token = await store.read<StoredToken>(tokenKey(idp, "token", subjectHash));
  return token && token.usableUntil > Date.now() ? token : undefined;
}

export async function saveToken(
  { store }: Context,
  idp: Idp,
  token: IdToken,
  obstacle?: NoRefreshReason,
): Promise<void> {
  const { jwt, claims, accessToken } = token;
  const lifeMs = (Number(claims.exp) - Number(claims.iat)) * 1000;
  const usableUntil = Date.now() + lifeMs - Math.min(TOKEN_MARGIN_MS, lifeMs / 4);
  const stored: StoredToken = { jwt, claims, accessToken, usableUntil, obstacle };
  await store.write(tokenKey(idp, "token", hashSubject(token)), stored);
}

/** Updates fields of the stored ID token. The caller holds the token lock. */
export async function updateToken(
  { store }: Context,
  idp: Idp,
  subjectHash: string,
  changes: Partial<StoredToken>,
): Promise<void> {
  const key = tokenKey(idp, "token", subjectHash);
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
  renewal?: StoredRefresh | NoRefreshReason,
): Promise<Identity> {
  const { store, host } = context;
  const subjectHash = hashSubject(token);
  return withTokenLock(context, idp, async () => {
    const previous = await readSubjectHash(context, idp);
    if (previous !== undefined && previous !== subjectHash && store.mode !== "none") {
      host.trace("the account has changed: removing the previous one's entries");
      removeEntries(store, scopeOf(idp));
    }
    const refreshKey = tokenKey(idp, "refresh", subjectHash);
    const earlier = (await store.read<StoredToken>(tokenKey(idp, "token", subjectHash)))?.obstacle;
    if (typeof renewal === "object") await store.write(refreshKey, renewal);
    else if (earlier === "refused") await store.remove(refreshKey);
    // Keep `no-id-token` until a refresh has given an ID token. The new refresh token is still tried.
    const keptReason = earlier === "no-id-token" ? earlier : undefined;
    await saveToken(context, idp, token, typeof renewal === "string" ? renewal : keptReason);
    if (previous !== subjectHash) await store.write(subjectKey(idp), subjectHash);
    return { subjectHash, token };
  });
}
