import type { Claims } from "../aws/web-identity.ts";
import type { Idp } from "../config/idp.ts";
import type { EntryKey } from "../store/entry.ts";
import type { Context } from "./context.ts";

export interface IdToken {
  jwt: string;
  claims: Claims;
}

/** Who is signed in. Everything cached for a person is keyed by `account`, and so is never served to another. */
export interface Identity {
  account: string;
  /** Where a token is at hand without the store: a ready-made one, or one from a login just now. */
  token?: IdToken;
}

export function scopeOf(idp: Idp): string {
  return JSON.stringify(idp.kind === "login" ? [idp.name, idp.issuer, idp.clientId] : [idp.name]);
}

export function accountKey(idp: Idp): EntryKey {
  return { scope: scopeOf(idp), kind: "account", id: "" };
}

export function storedAccount({ store }: Context, idp: Idp): Promise<string | undefined> {
  return store.read<string>(accountKey(idp));
}

/** A ready-made token is read on every call, since only the token says whose credentials are wanted. */
export async function currentIdentity(context: Context, idp: Idp): Promise<Identity | undefined> {
  if (idp.kind === "token") return (await import("./ready-made.ts")).readyMadeIdentity(context, idp.source);
  const account = await storedAccount(context, idp);
  return account === undefined ? undefined : { account };
}

/** False once the person has logged out, or in as someone else. */
export async function isStillSignedIn(context: Context, idp: Idp, account: string): Promise<boolean> {
  return idp.kind === "token" || (await storedAccount(context, idp)) === account;
}
