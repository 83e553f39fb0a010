import { fstatSync, writeSync } from "node:fs";
import { systemCode } from "../../errors.ts";

export const STDOUT = 1;
export const STDERR = 2;

/** Writes straight to the descriptor: `process.stdout` would load Node's streams on every cache hit. */
export function writeAll(fd: number, text: string): void {
  const isWindows = process.platform === "win32";
  // A Windows console shows UTF-8 only through the stream, which is synchronous there.
  if (isWindows && fd <= STDERR && isDevice(fd)) {
    const stream = fd === STDOUT ? process.stdout : process.stderr;
    if (stream.listenerCount("error") === 0) stream.on("error", () => {});
    stream.write(text);
    return;
  }
  // Windows' pipes block, and what one without a reader is called depends on the version of Node.
  const readerHasLeft = isWindows ? ["EPIPE", "EOF", "EAGAIN"] : ["EPIPE"];
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      const code = systemCode(error);
      // A message that cannot be shown, or a reader that has left, is no reason to fail. A lost result is.
      if (readerHasLeft.includes(code) || (code !== "EAGAIN" && fd !== STDOUT)) return;
      if (code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

function isDevice(fd: number): boolean {
  try {
    return fstatSync(fd).isCharacterDevice();
  } catch {
    return false;
  }
}
