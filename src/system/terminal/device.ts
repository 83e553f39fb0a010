import { closeSync, openSync } from "node:fs";
import { writeAll } from "./stdio.ts";

/** The controlling terminal, which we can still write to when a caller such as the AWS CLI captures stderr. */
export interface Terminal {
  isPresent(): boolean;
  /** Returns false if there is no terminal that the user is known to see. */
  write(text: string): boolean;
}

export function terminalDevices(platform: NodeJS.Platform): { input: string; output: string } {
  return platform === "win32"
    ? { input: "\\\\.\\CONIN$", output: "\\\\.\\CONOUT$" }
    : { input: "/dev/tty", output: "/dev/tty" };
}

export function openDevice(path: string): number {
  // Pass the path as bytes: Node 20.18 adds a backslash to a Windows device name that is given as a string.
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
 * Tests whether the user can see the Windows console. An IDE gives its children a hidden console and pipes for stdio,
 * while botocore 1.43 and the Go SDK v2 pass a terminal's stdin on. An IDE inherits WT_SESSION, so that is no sign.
 */
function isConsoleInUse(): boolean {
  return [0, 1, 2].some(process.getBuiltinModule("node:tty").isatty);
}
