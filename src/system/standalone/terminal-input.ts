import { constants, openSync, readSync } from "node:fs";
import { ReadStream } from "node:tty";
import { systemCode } from "../../errors.ts";

const POLL_MS = 15;

/** Reads the terminal by polling. Bun 1.5's own stream blocks a thread that outlives it and swallows the next line. */
export function openPolledTerminal(path: string): ReadStream {
  const fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  const input = new ReadStream(fd);
  input._read = function poll(size: number): void {
    if (input.destroyed) return;
    try {
      const bytes = Buffer.alloc(size);
      const length = readSync(fd, bytes);
      input.push(length > 0 ? bytes.subarray(0, length) : null);
    } catch (error) {
      if (systemCode(error) === "EAGAIN") setTimeout(poll, POLL_MS, size);
      // The terminal has closed, so end the stream.
      else input.push(null);
    }
  };
  return input;
}
