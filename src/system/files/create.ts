// Creates every file and folder. When root writes in a user's folder (under `sudo -E`, or in a container that mounts
// it), the new file is given to that user.
import {
  closeSync,
  constants,
  existsSync,
  fchownSync,
  mkdirSync,
  openSync,
  renameSync,
  rmdirSync,
  statSync,
} from "node:fs";
import { dirname } from "node:path";

const STICKY = 0o1000;

interface Owner {
  uid: number;
  gid: number;
}

export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** Creates and opens a file that only its owner can read. Fails if the name exists, even as a symlink. */
export function createFile(path: string): number {
  const owner = ownerForNewFile(dirname(path));
  const fd = openSync(path, "wx", 0o600);
  if (owner) chownIfPossible(fd, owner);
  return fd;
}

/** Creates a folder and any missing parents, each with mode 0700. */
export function createFolder(path: string): void {
  const parent = dirname(path);
  if (isRoot() && parent !== path && !existsSync(path)) {
    createFolder(parent);
    const owner = ownerForNewFile(parent);
    if (owner) mkdirOwnedBy(owner, path);
  }
  mkdirSync(path, { recursive: true, mode: 0o700 });
}

/** Returns a unique temporary name next to `path`. */
export function temporaryName(path: string): string {
  return `${path}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}

/** Returns the pid in a name from `temporaryName`, or undefined for any other name. */
export function temporaryFilePid(name: string): number | undefined {
  const pid = /\.(\d+)-\w*\.tmp$/.exec(name)?.[1];
  return pid === undefined ? undefined : Number(pid);
}

/** Returns who should own what root creates in `folder`. Follows symlinks, so a link to root's folder is root's. */
function ownerForNewFile(folder: string): Owner | undefined {
  if (!isRoot()) return undefined;
  const stats = statSync(folder);
  // A sticky folder, such as /tmp, is shared and has no one owner.
  return stats.uid === 0 || stats.mode & STICKY ? undefined : stats;
}

/** Creates the folder under a temporary name, chowns it, then renames it, so nobody sees it owned by root. */
function mkdirOwnedBy(owner: Owner, path: string): void {
  const temporary = temporaryName(path);
  mkdirSync(temporary, { mode: 0o700 });
  try {
    const fd = openSync(temporary, constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW);
    chownIfPossible(fd, owner);
    closeSync(fd);
    if (!existsSync(path)) renameSync(temporary, path);
  } catch (error) {
    if (!existsSync(path)) throw error;
  } finally {
    if (existsSync(temporary)) rmdirSync(temporary);
  }
}

function chownIfPossible(fd: number, { uid, gid }: Owner): void {
  try {
    fchownSync(fd, uid, gid);
  } catch {
    // Some file systems have no owners. Where it matters, `doctor` reports the file.
  }
}
