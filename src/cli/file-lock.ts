import { dirname } from "node:path";
import { Oidc2awsError } from "../errors.ts";
import { Folder } from "../store/folder.ts";
import { Locks } from "../store/locks.ts";
import { createFolder } from "../system/files/create.ts";
import { readUserFile, resolveSymlink } from "../system/files/user-file.ts";
import type { Host } from "../system/host.ts";

const TIMEOUT_MS = 60_000;

/** A folder that is not ours, and so keeps its mode. */
class UserFolder extends Folder {
  override create(): void {
    createFolder(this.path);
  }
}

/** Runs `edit` while no other oidc2aws edits the file. The lock is beside it, where every OIDC2AWS_HOME sees it. */
export async function withFileLock<T>(host: Host, path: string, edit: () => T | Promise<T>): Promise<T> {
  // Throws for a device, so that no lock file is put in /dev.
  readUserFile(path);
  const locks = new Locks(new UserFolder(dirname(resolveSymlink(path)), host.platform), host);
  const lock = await locks.acquire("oidc2aws-edit", TIMEOUT_MS, `to finish with ${path}`);
  if (!lock) throw new Oidc2awsError("SYSTEM", `Another oidc2aws is still editing ${path}.`, "End it, and try again.");
  try {
    return await edit();
  } finally {
    lock.release();
  }
}

/** Like `withFileLock`, for several files. Takes each folder's lock once and in order, so that no two runs deadlock. */
export async function withFileLocks<T>(host: Host, paths: readonly string[], edit: () => T): Promise<T> {
  const byFolder = new Map(paths.map((path) => [dirname(resolveSymlink(path)), path]));
  const [first, ...rest] = [...byFolder].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, path]) => path);
  return first === undefined ? edit() : withFileLock(host, first, () => withFileLocks(host, rest, edit));
}
