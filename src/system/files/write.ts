import { closeSync, fchmodSync, fsyncSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { systemCode } from "../../errors.ts";
import { createFile, temporaryName } from "./create.ts";

const WINDOWS_BUSY = ["EPERM", "EACCES", "EBUSY"];

/** Writes a temporary file, calls `prepare` on it, and renames it, so that readers never see half a file. */
export function writeAtomically(
  path: string,
  data: string | Uint8Array,
  platform: NodeJS.Platform,
  prepare: (fd: number) => void = (fd) => fchmodSync(fd, 0o600),
): void {
  const temporary = temporaryName(path);
  const fd = createFile(temporary);
  try {
    try {
      writeFileSync(fd, data);
      prepare(fd);
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    retryWhileBusy(platform, () => renameSync(temporary, path));
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** Retries `action` on Windows, which cannot replace or delete a file that a reader or virus scanner has open. */
export function retryWhileBusy(platform: NodeJS.Platform, action: () => void): void {
  for (let pauseMs = 5; ; pauseMs *= 2) {
    try {
      action();
      return;
    } catch (error) {
      if (platform !== "win32" || pauseMs > 640 || !WINDOWS_BUSY.includes(systemCode(error))) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseMs);
    }
  }
}
