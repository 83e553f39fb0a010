import type { ChildProcess } from "node:child_process";

/** Starts whatever this desktop opens links with. */
export async function openInDefaultBrowser(url: string): Promise<ChildProcess> {
  return (await import("open")).default(url);
}
