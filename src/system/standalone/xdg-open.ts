import { type ChildProcess, spawn } from "node:child_process";

/** Set by the build. */
declare const XDG_OPEN_SCRIPT: string;

/** Runs the embedded xdg-open. The script is an argument, so there is no file that anyone could change. */
export function startEmbeddedXdgOpen(url: string): ChildProcess {
  return spawn("/bin/sh", ["-c", XDG_OPEN_SCRIPT, "xdg-open", url], { stdio: "ignore", detached: true });
}
