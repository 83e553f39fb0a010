// Decides whether a refresh is safe. A provider that rotates refresh tokens ends the login if the new one is lost.
import type { LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { systemCode } from "../../errors.ts";
import type { EntryKey } from "../../store/entry.ts";
import type { Lock } from "../../store/locks.ts";
import { quirksOf } from "../provider/quirks.ts";
import type { StoredRefresh } from "../stored/entries.ts";
import { runName } from "../stored/token-lock.ts";

/** Tests whether a refresh token still works after it was used, going by the provider's name or its last refresh. */
export function isTokenReusable({ store }: Context, idp: LoginIdp): boolean {
  return quirksOf({ issuer: idp.issuer }).reusableRefreshToken || store.stateFiles.has(runName(idp, "reusable"));
}

export function recordRotation({ store }: Context, idp: LoginIdp, wasRotated: boolean): void {
  const name = runName(idp, "reusable");
  if (wasRotated) store.stateFiles.remove(name);
  else if (!store.stateFiles.has(name)) store.stateFiles.write(name, {});
}

/** Returns why a new refresh token could not safely replace the one on disk, or undefined if it could. */
export async function whyNotStorable(
  { store }: Context,
  key: EntryKey,
  stored: StoredRefresh,
  lock: Lock,
): Promise<string | undefined> {
  // Without a lock file, another process could send the same token, which a provider takes for theft.
  if (lock.lockFile === undefined) return `Cannot create a lock in ${store.run.path}`;
  try {
    await store.rewrite(key, stored);
    return undefined;
  } catch (error) {
    return `Cannot write to ${store.entries.path} (${systemCode(error)})`;
  }
}
