// Every file and folder is created here, so that what root makes in a person's folder (under `sudo -E`, or in a
// container that mounts it) is that person's.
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

/** Opens a new file that only its owner can read. It fails where the name is taken, also by a symlink. */
export function createFile(path: string): number {
  const heir = heirIn(dirname(path));
  const fd = openSync(path, "wx", 0o600);
  if (heir) handOver(fd, heir);
  return fd;
}

/** Makes whatever is missing of the path, each level open to its owner alone. */
export function createFolder(path: string): void {
  const parent = dirname(path);
  if (isRoot() && parent !== path && !existsSync(path)) {
    createFolder(parent);
    const heir = heirIn(parent);
    if (heir) createFolderFor(heir, path);
  }
  mkdirSync(path, { recursive: true, mode: 0o700 });
}

/** A name beside `path` that no other process will pick. */
export function temporaryName(path: string): string {
  return `${path}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}

/** The process that `temporaryName` made this name for, if it is such a name. */
export function temporaryFileWriter(name: string): number | undefined {
  const pid = /\.(\d+)-\w*\.tmp$/.exec(name)?.[1];
  return pid === undefined ? undefined : Number(pid);
}

/** Goes by the folder that a symlink leads to, so a link to a folder of root's gives nothing away. */
function heirIn(folder: string): Owner | undefined {
  if (!isRoot()) return undefined;
  const stats = statSync(folder);
  // A sticky folder is a shared one, like /tmp.
  return stats.uid === 0 || stats.mode & STICKY ? undefined : stats;
}

/** The folder takes its name only once it is the heir's, or a parallel caller would take it for root's own. */
function createFolderFor(heir: Owner, path: string): void {
  const temporary = temporaryName(path);
  mkdirSync(temporary, { mode: 0o700 });
  try {
    const fd = openSync(temporary, constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW);
    handOver(fd, heir);
    closeSync(fd);
    if (!existsSync(path)) renameSync(temporary, path);
  } catch (error) {
    if (!existsSync(path)) throw error;
  } finally {
    if (existsSync(temporary)) rmdirSync(temporary);
  }
}

function handOver(fd: number, { uid, gid }: Owner): void {
  try {
    fchownSync(fd, uid, gid);
  } catch {
    // Some disks have no owners to change. Where it matters, `doctor` names the file.
  }
}
