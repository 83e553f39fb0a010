// What a login leaves in the store. Reading it takes no lock and no cryptography of its own, so a cache hit may.
import type { Claims } from "../../aws/web-identity.ts";
import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import type { EntryKey } from "../../store/entry.ts";
import type { IdToken } from "../types.ts";
import { scopeOf, storedAccount } from "./account.ts";

/** What the provider did that keeps a login from being renewed silently. */
export type Obstacle = "not-asked" | "not-given" | "no-id-token" | "refused";

export interface StoredToken extends IdToken {
  /** By this machine's clock, so that drift does not make a new token look old. */
  usableUntil: number;
  obstacle?: Obstacle;
}

export interface StoredRefresh {
  refreshToken: string;
  /** What the login asked for. */
  scope: string;
  /** Whether a refresh has turned out to give an ID token only with that scope sent again. */
  needsScope?: boolean;
}

export function sessionKey(idp: Idp, kind: "token" | "refresh", account: string): EntryKey {
  return { scope: scopeOf(idp), kind, id: account };
}

/** Of the last ID token of whoever is logged in, even once it has expired. A ready-made token is never stored. */
export async function storedClaims(context: Context, idp: Idp): Promise<Claims | undefined> {
  const account = await storedAccount(context, idp);
  if (account === undefined) return undefined;
  return (await context.store.read<StoredToken>(sessionKey(idp, "token", account)))?.claims;
}
