import { type ChildProcess, spawn } from "node:child_process";

/** The build fills this in. */
declare const XDG_OPEN_SCRIPT: string;

/** The shell gets the script as an argument, so that there is no file for anyone to change. */
export function startEmbeddedXdgOpen(url: string): ChildProcess {
  return spawn("/bin/sh", ["-c", XDG_OPEN_SCRIPT, "xdg-open", url], { stdio: "ignore", detached: true });
}
