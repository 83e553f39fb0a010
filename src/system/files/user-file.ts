import {
  closeSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  lstatSync,
  openSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  statSync,
  writeSync,
} from "node:fs";
import { dirname, resolve } from "node:path";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { createFolder, isRoot } from "./create.ts";
import { writeAtomically } from "./write.ts";

// A bind-mounted file, as in a dev container, cannot be renamed over, and its folder may be read-only or root's.
const CANNOT_RENAME = ["EBUSY", "EXDEV", "EROFS", "EACCES", "EPERM"];

/** Reads a file for editing. A missing one is empty; an unreadable one throws, so that it is not overwritten. */
export function readUserFile(path: string): Buffer {
  try {
    // AWS_CONFIG_FILE=/dev/null is common, and a rename would replace the device.
    if (!statSync(path).isFile()) throw new Error("it is not a regular file");
    return readFileSync(path);
  } catch (error) {
    if (systemCode(error) === "ENOENT") return Buffer.alloc(0);
    throw new Oidc2awsError(
      "SYSTEM",
      `Cannot read ${path}: ${systemCode(error)}.`,
      "It must be a file that you may read.",
    );
  }
}

/**
 * Replaces a user's file, atomically where its folder and mount allow. Keeps its owner, any symlink to it, and the mode
 * bits that are in `mask`.
 */
export function replaceUserFile(path: string, data: Uint8Array, platform: NodeJS.Platform, mask = 0o7777): void {
  try {
    const target = resolveSymlink(path);
    const before = statSync(target, { throwIfNoEntry: false });
    createFolder(dirname(target));
    try {
      writeAtomically(target, data, platform, (fd) => {
        if (before && isRoot()) fchownSync(fd, before.uid, before.gid);
        fchmodSync(fd, before ? before.mode & mask : 0o600);
      });
    } catch (error) {
      if (!before?.isFile() || !CANNOT_RENAME.includes(systemCode(error))) throw error;
      writeInPlace(target, data, mask);
    }
  } catch (error) {
    const hint = "Nothing was changed. Check the folder's owner, mode and free space.";
    throw new Oidc2awsError("SYSTEM", `Cannot write ${path}: ${systemCode(error)}.`, hint);
  }
}

/** Overwrites a file without emptying it first, and puts the old bytes back if that fails, as on a full disk. */
function writeInPlace(path: string, data: Uint8Array, mask: number): void {
  const fd = openSync(path, "r+");
  const overwrite = (bytes: Uint8Array): void => {
    for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done, bytes.length - done, done);
    ftruncateSync(fd, bytes.length);
    fsyncSync(fd);
  };
  try {
    const old = readFileSync(fd);
    const mode = fstatSync(fd).mode & 0o7777;
    if (mode & ~mask) fchmodSync(fd, mode & mask);
    try {
      overwrite(data);
    } catch (error) {
      overwrite(old);
      throw error;
    }
  } finally {
    closeSync(fd);
  }
}

/** Resolves symlinks. Unlike `realpath`, it also follows a link whose target does not exist yet. */
export function resolveSymlink(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })) return realpathSync(path);
  if (!lstatSync(path, { throwIfNoEntry: false })) return path;
  return resolveSymlink(resolve(realpathSync(dirname(path)), readlinkSync(path)));
}
