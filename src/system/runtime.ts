// All that differs between the npm package, which Node runs, and the standalone executable, which has Bun inside.
// Where the executable needs more than a line, that is in standalone/, which only this file reaches.
import type { ChildProcess } from "node:child_process";
import type { ReadStream } from "node:tty";
import { systemCode } from "../errors.ts";
import { openDevice } from "./terminal/device.ts";

/** The build sets this, and drops the other runtime's branches. */
declare const STANDALONE: true | undefined;

export const isStandalone: boolean = typeof STANDALONE !== "undefined";

export type WorkerName = "login-worker" | "keychain-worker";

/** As the executable's first argument, before a worker's name. */
export const WORKER_FLAG = "--internal-worker";

/** For people: `Node v22.11.0` or `standalone with Bun 1.5.0`. */
export function runtimeName(): string {
  return isStandalone ? `standalone with Bun ${process.versions.bun}` : `Node ${process.version}`;
}

/** A file of the npm package. The path is relative to dist/, where this runs. */
export function packageFile(path: string): string {
  return process.getBuiltinModule("node:url").fileURLToPath(new URL(path, import.meta.url));
}

/** The program and arguments that start a worker. */
export function workerCommand(name: WorkerName): [program: string, ...args: string[]] {
  return isStandalone ? [process.execPath, WORKER_FLAG, name] : [process.execPath, packageFile(`./${name}.cjs`)];
}

/** The error's message says why there is none. */
export async function loadKeytar(): Promise<unknown> {
  if (isStandalone) return (await import("./standalone/keytar.ts")).loadEmbeddedKeytar();
  try {
    return process.getBuiltinModule("node:module").createRequire(import.meta.url)("@github/keytar");
  } catch {
    throw new Error("the @github/keytar module is missing, or cannot load libsecret");
  }
}

/** `open` falls back on an xdg-open that lies beside its module. The executable has that script as text. */
export async function openWithDesktop(url: string): Promise<ChildProcess> {
  try {
    return await (await import("open")).default(url);
  } catch (error) {
    if (!isStandalone || process.platform !== "linux" || systemCode(error) !== "ENOENT") throw error;
    return (await import("./standalone/xdg-open.ts")).startEmbeddedXdgOpen(url);
  }
}

/** What the person types at the terminal device `path`, until the stream is destroyed. */
export async function openTerminalInput(path: string): Promise<ReadStream> {
  if (isStandalone && process.platform !== "win32") {
    return (await import("./standalone/terminal-input.ts")).openPolledTerminal(path);
  }
  return new (process.getBuiltinModule("node:tty").ReadStream)(openDevice(path));
}
