import type { Idp, LoginIdp } from "../config/idp.ts";
import type { Context } from "../context.ts";
import { toFailure } from "../errors.ts";
import { removeEntries } from "../store/cleanup.ts";
import { entryName } from "../store/entry.ts";
import { Store } from "../store/store.ts";
import { cancelLogin } from "./login/state.ts";
import { connect, revoke } from "./provider/client.ts";
import { type StoredRefresh, scopeOf, tokenKey } from "./stored/entries.ts";
import { runName, withTokenLock } from "./stored/token-lock.ts";

const UNREAD = "It could not be read, as when the keychain is locked or another machine's keychain sealed it.";

export interface Logout {
  wasLoggedIn: boolean;
  /** Undefined if there was no refresh token. A home folder that several machines share can hold several. */
  revocation?: { isAnyRevoked: boolean; failure: string | undefined };
}

/** Removes the login and then revokes its refresh token. In this order it also works offline. */
export async function logOut(caller: Context, idp: Idp): Promise<Logout> {
  const { host, settings } = caller;
  // Use the `auto` mode: whatever the mode is now, both plain and sealed entries may be on disk.
  const context = { ...caller, store: new Store(host, { ...settings, cache: "auto" }) };
  const { store } = context;
  await cancelLogin(context, idp);

  const { files, refreshes } = await withTokenLock(context, idp, async () => {
    // Remove the entries even if the keychain gives no answer.
    const refreshes = await store.readPlainAndSealed<StoredRefresh>(tokenKey(idp, "refresh", "")).catch(() => []);
    return { refreshes, files: removeEntries(store, scopeOf(idp)) };
  });
  // `serve` watches this file, and drops the credentials in its memory.
  store.stateFiles.write(runName(idp, "logout"), {});

  const wasLoggedIn = files.length > 0;
  const stored = files.filter((file) => file.startsWith(`${entryName(tokenKey(idp, "refresh", ""))}.`));
  if (idp.kind === "token" || stored.length === 0) return { wasLoggedIn };
  const failures = await revokeAll(context, idp, refreshes);
  const unread = stored.slice(refreshes.length).map(() => UNREAD);
  const isAnyRevoked = failures.length < refreshes.length;
  return { wasLoggedIn, revocation: { isAnyRevoked, failure: [...failures, ...unread][0] } };
}

/** Revokes the refresh tokens, and returns a reason for each failure. */
async function revokeAll(context: Context, idp: LoginIdp, refreshes: StoredRefresh[]): Promise<string[]> {
  if (refreshes.length === 0) return [];
  try {
    const provider = await connect(context, idp);
    const outcomes = await Promise.all(refreshes.map(({ refreshToken }) => revoke(provider, refreshToken)));
    return outcomes.filter((failure) => failure !== undefined);
  } catch (error) {
    return refreshes.map(() => toFailure(error).message);
  }
}
