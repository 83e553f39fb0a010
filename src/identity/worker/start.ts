import { spawn } from "node:child_process";
import type { Settings } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { type Failure, fromFailure, Oidc2awsError, systemCode } from "../../errors.ts";
import type { Lock } from "../../store/locks.ts";
import { type ProxyRefusals, proxyRefusals } from "../../system/network/proxy-password.ts";
import { workerCommand, workerFilesVersion } from "../../system/runtime.ts";
import type { Attempt } from "../login/attempt.ts";
import type { Refresh } from "../renewal/refresh.ts";
import type { Identity } from "../types.ts";

/** Work that must not be interrupted: a login in progress, or a refresh that rotates a token. */
export type Task = { login: Attempt } | { refresh: Refresh };

/** Sent over the IPC channel, so that no secret is in the worker's arguments or environment. */
export interface WorkerRequest {
  task: Task;
  settings: Settings;
  sealingKey: string | undefined;
  /** The parent's lock file for the task's lock, which the worker shares. */
  lockFile: string;
  hasTerminal: boolean;
  refusals: ProxyRefusals;
}

export type WorkerMessage =
  | { method: "tell" | "warn" | "trace"; text: string }
  | { identity: Identity | null }
  | { failure: Failure; refusals: ProxyRefusals };

const WORKER_VERSION_AT_START = workerFilesVersion("login-worker");
let hasWorkerFailed = false;

/**
 * Tests whether a worker can be used. It stores its result on disk, so the lock must have been written there too. After
 * an upgrade or a removal, the worker would be another release's, or missing.
 */
export function canDetach({ host }: Context, lock: Lock): lock is Lock & { lockFile: string } {
  if (!host.isCommand || lock.lockFile === undefined || hasWorkerFailed) return false;
  return workerFilesVersion("login-worker") === WORKER_VERSION_AT_START;
}

/** Runs the task in a detached process, which continues if this one is killed, as by an SDK's timeout. */
export async function runDetached(context: Context, task: Task, lockFile: string): Promise<Identity | undefined> {
  const { host, store, settings } = context;
  const sealingKey = (await store.sealingKey())?.toString("hex");
  const request: WorkerRequest = {
    task,
    settings: { ...settings, cache: sealingKey ? settings.cache : "file" },
    sealingKey,
    lockFile,
    hasTerminal: host.terminal.isPresent(),
    refusals: proxyRefusals,
  };
  const [program, ...args] = workerCommand("login-worker");
  const worker = spawn(program, args, {
    detached: true,
    windowsHide: true,
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });

  return new Promise((resolve, reject) => {
    let hasResult = false;
    const fail = (reason: string): void => {
      if (hasResult) return;
      hasWorkerFailed = true;
      reject(
        new Oidc2awsError("SYSTEM", `The process that talks to the provider ${reason}.`, "Run the command again."),
      );
    };
    worker.on("message", (message: WorkerMessage) => {
      hasResult ||= !("method" in message);
      if ("method" in message) host[message.method](message.text);
      else if ("identity" in message) resolve(message.identity ?? undefined);
      else {
        Object.assign(proxyRefusals, message.refusals);
        reject(fromFailure(message.failure));
      }
    });
    worker.on("error", (error) => fail(`could not start: ${systemCode(error)}`));
    worker.on("disconnect", () => fail("ended early"));
    worker.send(request);
  });
}
