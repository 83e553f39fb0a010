import { closeSync, openSync } from "node:fs";
import type { WriteStream } from "node:tty";
import { writeAll } from "./stdio.ts";
import { wrap } from "./wrap.ts";

/** The controlling terminal, which we can still write to when a caller such as the AWS CLI captures stderr. */
export interface Terminal {
  isPresent(): boolean;
  /** Wraps the text to the terminal's width. Returns false if there is no terminal that the user is known to see. */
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
  let measuring: WriteStream | undefined;
  function write(text: string): boolean {
    try {
      const fd = openDevice(terminalDevices(platform).output);
      if (platform === "win32") {
        // A Windows console shows UTF-8 only through a stream, which then owns the descriptor.
        const stream = new (process.getBuiltinModule("node:tty").WriteStream)(fd);
        stream.on("error", () => {}).write(wrap(text, stream.columns), () => stream.destroy());
        return isConsoleInUse();
      }
      writeAll(fd, text && wrap(text, columns()));
      closeSync(fd);
      return true;
    } catch {
      return false;
    }
  }
  /** Reads the width once. Only a stream knows it, and Node 20 leaves a descriptor open for each. */
  function columns(): number {
    measuring ??= new (process.getBuiltinModule("node:tty").WriteStream)(openDevice(terminalDevices(platform).output));
    return measuring.columns;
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
