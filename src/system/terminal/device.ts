import { closeSync, openSync } from "node:fs";
import { writeAll } from "./stdio.ts";

/** The terminal itself, which stays in reach when a caller such as the AWS CLI captures stderr. */
export interface Terminal {
  isPresent(): boolean;
  /** False where there is no terminal that a person is known to see. */
  write(text: string): boolean;
}

export function terminalDevices(platform: NodeJS.Platform): { input: string; output: string } {
  return platform === "win32"
    ? { input: "\\\\.\\CONIN$", output: "\\\\.\\CONOUT$" }
    : { input: "/dev/tty", output: "/dev/tty" };
}

export function openDevice(path: string): number {
  // As bytes, because Node 20.18 adds a backslash to a Windows device's name when that is text.
  return openSync(Buffer.from(path), "r+");
}

export function systemTerminal(platform: NodeJS.Platform): Terminal {
  function write(text: string): boolean {
    try {
      const fd = openDevice(terminalDevices(platform).output);
      if (platform === "win32") {
        // A Windows console shows UTF-8 only through a stream, which then owns the descriptor.
        const stream = new (process.getBuiltinModule("node:tty").WriteStream)(fd);
        stream.on("error", () => {}).write(text, () => stream.destroy());
        return isConsoleInUse();
      }
      writeAll(fd, text);
      closeSync(fd);
      return true;
    } catch {
      return false;
    }
  }
  return { write, isPresent: () => write("") };
}

/**
 * What an IDE starts gets a hidden console, which opens like any other, and pipes for its stdio. From a terminal,
 * botocore and the Go SDK pass stdin on. A variable such as WT_SESSION proves nothing, since an IDE inherits it.
 */
function isConsoleInUse(): boolean {
  return [0, 1, 2].some(process.getBuiltinModule("node:tty").isatty);
}
