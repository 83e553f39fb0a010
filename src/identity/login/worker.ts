// The process behind `attemptDetached`. It ends with the login, at the latest after LoginTimeout.
import { toFailure } from "../../errors.ts";
import type { Host } from "../../system/host.ts";
import { createContext } from "../context.ts";
import { runName } from "../session.ts";
import { attemptLogin } from "./attempt.ts";
import type { LoginJob, WorkerMessage } from "./detach.ts";

/** The starter may be dead by now, which is why this process exists: a failed send is ignored. */
function report(message: WorkerMessage): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve));
}

async function run({ settings, attempt, sealingKey, claim, hasTerminal }: LoginJob): Promise<WorkerMessage> {
  const host: Host = {
    env: process.env,
    platform: process.platform,
    terminal: { isPresent: () => hasTerminal, write: () => false },
    tell: (text) => report({ say: "tell", text }),
    warn: (text) => report({ say: "warn", text }),
    trace: (text) => report({ say: "trace", text }),
  };
  const context = createContext(host, settings, sealingKey === undefined ? undefined : Buffer.from(sealingKey, "hex"));
  const lock = (await context.store.locks()).join(runName(attempt.idp, "login"), claim);
  try {
    return { identity: (lock && (await attemptLogin(context, attempt, lock.evicted))) ?? null };
  } finally {
    lock?.release();
  }
}

process.once("message", async (job: LoginJob) => {
  await report(await run(job).catch((error) => ({ failure: toFailure(error) })));
  process.exit();
});
