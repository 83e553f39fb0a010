import { type ChildProcess, spawn } from "node:child_process";
import { win32 } from "node:path";
import { openWithDesktop } from "../runtime.ts";

/** Starts whatever this desktop opens links with. */
export async function openInDefaultBrowser(url: string): Promise<ChildProcess> {
  // Given a path or another scheme, these openers would run a program.
  if (!/^https?:\/\//i.test(url)) throw new Error("the link is not a web address");
  if (process.platform !== "win32") return openWithDesktop(url);
  // `open` goes through PowerShell, for which Windows opens a console window when the worker has none to share.
  const rundll = win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", "rundll32.exe");
  return spawn(rundll, ["url.dll,FileProtocolHandler", new URL(url).href], { stdio: "ignore", detached: true });
}
