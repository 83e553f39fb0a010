// Hides the differences between the npm package, which runs on Node, and the standalone executable, which embeds Bun.
// The executable's longer implementations are in standalone/, which only this file imports.
import type { ChildProcess } from "node:child_process";
import { statSync } from "node:fs";
import type { ReadStream } from "node:tty";
import { systemCode } from "../errors.ts";
import { openDevice } from "./terminal/device.ts";

/** Set by the build, which then drops the other runtime's branches. */
declare const STANDALONE: true | undefined;

export const isStandalone: boolean = typeof STANDALONE !== "undefined";

export type WorkerName = "login-worker" | "keychain-worker";

/** The executable's first argument when it runs as a worker. The worker's name follows. */
export const WORKER_FLAG = "--internal-worker";

/** Returns `Node v22.11.0` or `standalone with Bun 1.5.0`, for example. */
export function runtimeName(): string {
  return isStandalone ? `standalone with Bun ${process.versions.bun}` : `Node ${process.version}`;
}

/** Resolves a path in the npm package, relative to dist/. */
export function packageFile(path: string): string {
  return process.getBuiltinModule("node:url").fileURLToPath(new URL(path, import.meta.url));
}

/** Returns the program and arguments that start a worker. */
export function workerCommand(name: WorkerName): [program: string, ...args: string[]] {
  return isStandalone ? [process.execPath, WORKER_FLAG, name] : [process.execPath, packageFile(`./${name}.cjs`)];
}

/** Returns a value that changes when the files that start a worker are replaced or removed. */
export function workerFilesVersion(name: WorkerName): string {
  return workerCommand(name)
    .slice(0, isStandalone ? 1 : 2)
    .map(fileVersion)
    .join();
}

/** Returns a value that changes when a file is written, replaced or removed. */
export function fileVersion(path: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return `${ino} ${size} ${ctimeMs}`;
  } catch {
    return "";
  }
}

/**
 * Makes the package's loaded files available without the disk. Node 20 remembers where a file is only for each way of
 * naming it, and the launcher names the files by their absolute paths.
 */
export function pinLoadedFiles(): void {
  if (isStandalone) return;
  const loader = process.getBuiltinModule("node:module").createRequire(import.meta.url);
  const folder = packageFile("./");
  for (const file of Object.keys(loader.cache)) if (file.startsWith(folder)) loader.resolve(file);
}

/** Loads keytar, or throws an error that says why it cannot be loaded. */
export async function loadKeytar(): Promise<unknown> {
  if (isStandalone) return (await import("./standalone/keytar.ts")).loadEmbeddedKeytar();
  try {
    return process.getBuiltinModule("node:module").createRequire(import.meta.url)("@github/keytar");
  } catch {
    throw new Error("the @github/keytar module is missing, or cannot load libsecret");
  }
}

/** Opens a URL with the `open` package. The executable embeds the xdg-open script that `open` falls back on. */
export async function openWithDesktop(url: string): Promise<ChildProcess> {
  try {
    return await (await import("open")).default(url);
  } catch (error) {
    if (!isStandalone || process.platform !== "linux" || systemCode(error) !== "ENOENT") throw error;
    return (await import("./standalone/xdg-open.ts")).startEmbeddedXdgOpen(url);
  }
}

/** Opens the terminal device at `path` for reading, until the stream is destroyed. */
export async function openTerminalInput(path: string): Promise<ReadStream> {
  if (isStandalone && process.platform !== "win32") {
    return (await import("./standalone/terminal-input.ts")).openPolledTerminal(path);
  }
  return new (process.getBuiltinModule("node:tty").ReadStream)(openDevice(path));
}
