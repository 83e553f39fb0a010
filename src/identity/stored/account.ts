import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import type { EntryKey } from "../../store/entry.ts";

export function scopeOf(idp: Idp): string {
  return JSON.stringify(idp.kind === "login" ? [idp.name, idp.issuer, idp.clientId] : [idp.name]);
}

export function accountKey(idp: Idp): EntryKey {
  return { scope: scopeOf(idp), kind: "account", id: "" };
}

export function storedAccount({ store }: Context, idp: Idp): Promise<string | undefined> {
  return store.read<string>(accountKey(idp));
}

/** Returns false if the user has logged out, or in as someone else. */
export async function isStillSignedIn(context: Context, idp: Idp, account: string): Promise<boolean> {
  return idp.kind === "token" || (await storedAccount(context, idp)) === account;
}
