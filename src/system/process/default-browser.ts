import { type ChildProcess, spawn } from "node:child_process";
import { win32 } from "node:path";
import { openWithDesktop } from "../runtime.ts";

/** Opens a URL in the desktop's default browser. */
export async function openInDefaultBrowser(url: string): Promise<ChildProcess> {
  // Allow only web URLs: given a path or another scheme, these openers would run a program.
  if (!/^https?:\/\//i.test(url)) throw new Error("the link is not a web address");
  if (process.platform !== "win32") return openWithDesktop(url);
  // Avoid `open` 11 on Windows: it runs PowerShell, which shows a console window when started from our worker.
  const rundll = win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", "rundll32.exe");
  return spawn(rundll, ["url.dll,FileProtocolHandler", new URL(url).href], { stdio: "ignore", detached: true });
}
