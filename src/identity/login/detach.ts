import { fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Settings } from "../../config/load.ts";
import { type Failure, fromFailure, Oidc2awsError, systemCode } from "../../errors.ts";
import type { Context } from "../context.ts";
import type { Identity } from "../identity.ts";
import type { Attempt } from "./attempt.ts";

/** Sent over the IPC channel, so that no secret is in the worker's arguments or environment. */
export interface LoginJob {
  settings: Settings;
  attempt: Attempt;
  sealingKey: string | undefined;
  /** The starter's claim on the login lock, which the worker shares. */
  claim: string;
  hasTerminal: boolean;
}

export type WorkerMessage =
  { say: "tell" | "warn" | "trace"; text: string } | { identity: Identity | null } | { failure: Failure };

/** `attemptLogin` in a process of its own, which goes on when an SDK's time-out kills this one. */
export async function attemptDetached(
  context: Context,
  attempt: Attempt,
  claim: string,
): Promise<Identity | undefined> {
  const { host, store, settings } = context;
  const sealingKey = (await store.sealingKey())?.toString("hex");
  const job: LoginJob = {
    settings: { ...settings, cache: sealingKey ? "keychain" : "file" },
    attempt,
    sealingKey,
    claim,
    hasTerminal: host.terminal.isPresent(),
  };
  const options = { detached: true, windowsHide: true, execArgv: [] };
  const script = fileURLToPath(new URL("./login-worker.cjs", import.meta.url));
  const worker = fork(script, { ...options, stdio: ["ignore", "ignore", "ignore", "ipc"] });

  return new Promise((resolve, reject) => {
    const fail = (reason: string): void => {
      reject(new Oidc2awsError("SYSTEM", `The process that runs the login ${reason}.`, "Run the command again."));
    };
    worker.on("message", (message: WorkerMessage) => {
      if ("say" in message) host[message.say](message.text);
      else if ("failure" in message) reject(fromFailure(message.failure));
      else resolve(message.identity ?? undefined);
    });
    worker.on("error", (error) => fail(`could not start: ${systemCode(error)}`));
    worker.on("disconnect", () => fail("ended early"));
    worker.send(job);
  });
}
