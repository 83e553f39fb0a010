import { closeSync, fchmodSync, fsyncSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { systemCode } from "../../errors.ts";
import { createFile, temporaryName } from "./create.ts";

const WINDOWS_BUSY = ["EPERM", "EACCES", "EBUSY"];

/** Readers see the old bytes or the new, whenever the writer dies. `prepare` runs before the file takes its name. */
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

/** Windows refuses to replace or delete a file while a reader or a virus scanner has it open. */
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
