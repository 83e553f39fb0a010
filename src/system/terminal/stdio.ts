import { writeSync } from "node:fs";
import { systemCode } from "../../errors.ts";

export const STDOUT = 1;
export const STDERR = 2;

/** Writes straight to the descriptor: `process.stdout` would load Node's streams on every cache hit. */
export function writeAll(fd: number, text: string): void {
  // A Windows console shows UTF-8 only through the stream, which is synchronous there.
  if (process.platform === "win32" && fd <= STDERR) {
    (fd === STDOUT ? process.stdout : process.stderr).write(text);
    return;
  }
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      const code = systemCode(error);
      // A message that cannot be shown, or a reader that has left, is no reason to fail. A lost result is.
      if (code === "EPIPE" || (code !== "EAGAIN" && fd !== STDOUT)) return;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}
