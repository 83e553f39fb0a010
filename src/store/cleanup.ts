import { Oidc2awsError, systemCode } from "../errors.ts";
import { temporaryFilePid } from "../system/files/create.ts";
import { pidExists } from "../system/process/liveness.ts";
import { expiryOf, scopePrefix } from "./entry.ts";
import { LOCK_SUFFIX, lockOwnerState } from "./lock-file.ts";
import type { Store } from "./store.ts";

const ABANDONED_AFTER_MS = 60_000;

/** Removes expired entries, and files left by killed processes. Runs after a renewal, never on a cache hit. */
export async function prune(store: Store, now: number): Promise<void> {
  if (store.mode === "none") return;
  const isExpired = (file: string): boolean => {
    const bytes = store.entries.read(file);
    return ((bytes && expiryOf(bytes)) ?? Infinity) < now;
  };
  for (const file of store.entries.names().filter(isExpired)) {
    // Take the entry's lock, or we could delete a renewal that has just been written.
    const lock = await (await store.locks()).tryAcquire(file.split(".")[0] as string);
    if (lock && isExpired(file)) store.entries.removeIfPossible(file);
    lock?.release();
  }

  for (const folder of [store.entries, store.run]) {
    for (const file of folder.names()) {
      const writer = temporaryFilePid(file);
      // Check both: the age alone could come from a wrong clock, and the pid alone from another container.
      const isAbandoned = writer && !pidExists(writer) && now - (folder.modifiedAt(file) ?? now) > ABANDONED_AFTER_MS;
      const isDeadLockFile = file.endsWith(LOCK_SUFFIX) && lockOwnerState(file) === "dead";
      if (isAbandoned || isDeadLockFile) folder.removeIfPossible(file);
    }
  }
}

/** Removes the plain and sealed entries of one scope, or of all, in any cache mode. Returns their file names. */
export function removeEntries(store: Store, scope?: string): string[] {
  const prefix = scope === undefined ? "" : scopePrefix(scope);
  const files = store.entries.names().filter((file) => /^[0-9a-f]{16}-/.test(file) && file.startsWith(prefix));
  store.clearMemory();
  try {
    // Sorting puts the `account` entry first. Without it nothing else is served, even if this loop is interrupted.
    for (const file of files.sort()) store.entries.remove(file);
  } catch (error) {
    throw new Oidc2awsError(
      "SYSTEM",
      `Cannot remove the cached login from ${store.entries.path}: ${systemCode(error)}.`,
      "Make that folder writable, or delete it.",
    );
  }
  return files;
}
