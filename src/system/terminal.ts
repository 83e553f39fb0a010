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

export function systemTerminal(platform: NodeJS.Platform): Terminal {
  function write(text: string): boolean {
    let fd: number;
    try {
      fd = openSync(terminalDevices(platform).output, "r+");
    } catch {
      return false;
    }
    writeAll(fd, text);
    closeSync(fd);
    return true;
  }
  return { write, isPresent: () => write("") };
}
