// The entries that a login stores. Reading them needs no lock and no node:crypto, so a cache hit may do it.
import type { Claims } from "../../aws/web-identity.ts";
import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import type { EntryKey } from "../../store/entry.ts";
import type { IdToken } from "../types.ts";
import { scopeOf, storedAccount } from "./account.ts";

/** What the provider did that prevents silent renewal. */
export type Obstacle = "not-asked" | "not-given" | "no-id-token" | "refused";

export interface StoredToken extends IdToken {
  /** Measured on this machine's clock, so that clock drift does not make a new token look old. */
  usableUntil: number;
  obstacle?: Obstacle;
}

export interface StoredRefresh {
  refreshToken: string;
  /** The scope that the login asked for. */
  scope: string;
  /** Whether a refresh has given an ID token only when the scope was sent again. */
  needsScope?: boolean;
}

export function sessionKey(idp: Idp, kind: "token" | "refresh", account: string): EntryKey {
  return { scope: scopeOf(idp), kind, id: account };
}

/** Returns the claims of the stored ID token, even if it has expired. An external token is never stored. */
export async function storedClaims(context: Context, idp: Idp): Promise<Claims | undefined> {
  const account = await storedAccount(context, idp);
  if (account === undefined) return undefined;
  return (await context.store.read<StoredToken>(sessionKey(idp, "token", account)))?.claims;
}
