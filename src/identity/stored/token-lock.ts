import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { Oidc2awsError } from "../../errors.ts";
import { scopePrefix } from "../../store/entry.ts";
import type { Lock } from "../../store/locks.ts";
import { scopeOf } from "./entries.ts";

const LOCK_TIMEOUT_MS = 60_000;

/** Returns the name of a provider's lock or state file. The `session` lock is the token lock. */
export function runName(idp: Idp, purpose: "session" | "login" | "logout" | "forced" | "client" | "reusable"): string {
  return scopePrefix(scopeOf(idp)) + purpose;
}

/** Runs `action` under the provider's token lock, so that a refresh, saving a login and a logout never overlap. */
export async function withTokenLock<T>({ store }: Context, idp: Idp, action: (lock: Lock) => Promise<T>): Promise<T> {
  const lock = await (await store.locks()).acquire(runName(idp, "session"), LOCK_TIMEOUT_MS, "to renew the login");
  if (!lock) {
    const message = "Another oidc2aws has been renewing this login for over a minute.";
    throw new Oidc2awsError("SYSTEM", message, "Resume or end that process; it may be suspended.");
  }
  try {
    return await action(lock);
  } finally {
    lock.release();
  }
}
