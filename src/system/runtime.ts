import { fileURLToPath } from "node:url";

export type WorkerName = "login-worker" | "keychain-worker";

/** The program and arguments that start a worker. The path is relative to dist/, where this runs. */
export function workerCommand(name: WorkerName): [program: string, ...args: string[]] {
  return [process.execPath, fileURLToPath(new URL(`./${name}.cjs`, import.meta.url))];
}
