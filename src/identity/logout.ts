import { tokenRevocation } from "openid-client";
import type { Idp, LoginIdp } from "../config/idp.ts";
import type { Context } from "../context.ts";
import { toFailure } from "../errors.ts";
import { removeEntries } from "../store/cleanup.ts";
import { entryName } from "../store/entry.ts";
import { Store } from "../store/store.ts";
import { cancelLogin } from "./login/note.ts";
import { call, connect } from "./provider/client.ts";
import { scopeOf } from "./stored/account.ts";
import { type StoredRefresh, sessionKey } from "./stored/session.ts";
import { runName, withSessionLock } from "./stored/session-lock.ts";

export interface Logout {
  wasSignedIn: boolean;
  /** Nothing where there was no refresh token. */
  revocation?: { failure: string | undefined };
}

/** Removes the identity first and only then calls the provider, so that it works offline. */
export async function logOut(caller: Context, idp: Idp): Promise<Logout> {
  const { host, settings } = caller;
  // Whatever the cache mode is now, entries of both forms may be on disk.
  const context = { ...caller, store: new Store(host, settings.home, "auto") };
  const { store } = context;
  await cancelLogin(context, idp);

  const { files, refreshes } = await withSessionLock(context, idp, async () => {
    const refreshes = await store.readEveryForm<StoredRefresh>(sessionKey(idp, "refresh", ""));
    return { refreshes, files: removeEntries(store, scopeOf(idp)) };
  });
  // Servers that hold credentials in memory watch this note.
  store.notes.write(runName(idp, "logout"), {});

  const wasSignedIn = files.length > 0;
  const stored = files.filter((file) => file.startsWith(`${entryName(sessionKey(idp, "refresh", ""))}.`));
  if (idp.kind === "token" || stored.length === 0) return { wasSignedIn };
  const unread = refreshes.length < stored.length ? "It could not be read, as when the keychain is locked." : undefined;
  return { wasSignedIn, revocation: { failure: (await revoke(context, idp, refreshes)) ?? unread } };
}

/** Resolves to the reason where it fails. */
async function revoke({ network }: Context, idp: LoginIdp, refreshes: StoredRefresh[]): Promise<string | undefined> {
  if (refreshes.length === 0) return undefined;
  try {
    const provider = await connect(network, idp);
    if (!provider.metadata.revocation_endpoint) return "The provider offers no revocation.";
    for (const { refreshToken } of refreshes) {
      await call(provider, (client) => tokenRevocation(client, refreshToken, { token_type_hint: "refresh_token" }));
    }
    return undefined;
  } catch (error) {
    return toFailure(error).message;
  }
}
