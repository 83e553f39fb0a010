// The worker process that `runDetached` starts. It exits when its task ends, at the latest after LoginTimeout.

import { createContext } from "../../context.ts";
import { toFailure } from "../../errors.ts";
import { currentProcess, type Host } from "../../system/host.ts";
import { proxyRefusals } from "../../system/network/proxy-password.ts";
import { attemptLogin } from "../login/attempt.ts";
import { refreshLogin } from "../renewal/refresh.ts";
import type { WorkerMessage, WorkerRequest } from "./start.ts";

// How long a refresh that has not sent its token yet may keep the lock after its parent has died.
const ORPHANED_REFRESH_MS = 4000;

/** Sends a message to the parent, and ignores a failure: the parent may have been killed. */
function report(message: WorkerMessage): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve));
}

async function run({ task, settings, sealingKey, lockFile, hasTerminal }: WorkerRequest): Promise<WorkerMessage> {
  const host: Host = {
    ...currentProcess({ isCommand: false }),
    terminal: { isPresent: () => hasTerminal, write: () => false },
    tell: (text) => report({ method: "tell", text }),
    warn: (text) => report({ method: "warn", text }),
    forgetWarnings: () => {},
    trace: (text) => report({ method: "trace", text }),
  };
  const context = createContext(host, settings, sealingKey === undefined ? undefined : Buffer.from(sealingKey, "hex"));
  const lock = (await context.store.locks()).join(lockFile);
  if (!lock) return { identity: null };
  try {
    if ("login" in task) return { identity: (await attemptLogin(context, task.login, lock.evicted)) ?? null };
    if (!process.connected) return { identity: null };
    const abandon = new AbortController();
    process.once("disconnect", () => setTimeout(() => abandon.abort(), ORPHANED_REFRESH_MS));
    return { identity: (await refreshLogin(context, task.refresh, abandon.signal)) ?? null };
  } finally {
    lock.release();
  }
}

process.once("message", async (request: WorkerRequest) => {
  Object.assign(proxyRefusals, request.refusals);
  await report(await run(request).catch((error) => ({ failure: toFailure(error), refusals: proxyRefusals })));
  process.exit();
});
