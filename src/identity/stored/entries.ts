// The entries that a login stores. Reading them needs no lock and no node:crypto, so a cache hit may do it.
import type { Claims } from "../../aws/web-identity.ts";
import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import type { EntryKey } from "../../store/entry.ts";
import type { IdToken } from "../types.ts";

/** What the provider did that prevents silent renewal. */
export type NoRefreshReason = "not-asked" | "not-given" | "no-id-token" | "refused";

export interface StoredToken extends IdToken {
  /** Measured on this machine's clock, so that clock drift does not make a new token look old. */
  usableUntil: number;
  obstacle?: NoRefreshReason;
}

export interface StoredRefresh {
  refreshToken: string;
  /** The scope that the login asked for. */
  scope: string;
  /** Whether a refresh has given an ID token only when the scope was sent again. */
  needsScope?: boolean;
}

export function tokenKey(idp: Idp, kind: "token" | "refresh", subjectHash: string): EntryKey {
  return { scope: scopeOf(idp), kind, id: subjectHash };
}

/** Returns the claims of the stored ID token, even if it has expired. An external token is never stored. */
export async function readStoredClaims(context: Context, idp: Idp): Promise<Claims | undefined> {
  const subjectHash = await readSubjectHash(context, idp);
  if (subjectHash === undefined) return undefined;
  return (await context.store.read<StoredToken>(tokenKey(idp, "token", subjectHash)))?.claims;
}

export function scopeOf(idp: Idp): string {
  return JSON.stringify(idp.kind === "login" ? [idp.name, idp.issuer, idp.clientId] : [idp.name]);
}

export function subjectKey(idp: Idp): EntryKey {
  return { scope: scopeOf(idp), kind: "account", id: "" };
}

export function readSubjectHash({ store }: Context, idp: Idp): Promise<string | undefined> {
  return store.read<string>(subjectKey(idp));
}

/** Returns false if the user has logged out, or in as someone else. */
export async function isStillLoggedIn(context: Context, idp: Idp, subjectHash: string): Promise<boolean> {
  return idp.kind === "token" || (await readSubjectHash(context, idp)) === subjectHash;
}
