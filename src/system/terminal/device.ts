import { closeSync, openSync } from "node:fs";
import { writeAll } from "./stdio.ts";

/** The terminal itself, which stays in reach when a caller such as the AWS CLI captures stderr. */
export interface Terminal {
  isPresent(): boolean;
  /** False where there is no terminal to write to. */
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
      } else {
        writeAll(fd, text);
        closeSync(fd);
      }
      return true;
    } catch {
      return false;
    }
  }
  return { write, isPresent: () => write("") };
}
