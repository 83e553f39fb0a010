import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { type Failure, toFailure } from "../../errors.ts";
import { runName } from "../stored/token-lock.ts";
import { loginCancelled } from "./required.ts";

const MIN_PAUSE_MS = 5 * 60_000;
const MAX_PAUSE_MS = 12 * 3600_000;

/** The state that the process running a login leaves for those that wait for it or come later. */
export interface LoginState {
  /** The text that says how to finish the login in progress. */
  prompt: string;
  /** Whether that login runs in a worker. */
  isDetached: boolean;
  failure: Failure;
  failedAt: number;
  /** How many logins in a row have timed out. */
  timeouts: number;
  pausedUntil: number;
}

export function readLoginState({ store }: Context, idp: Idp): Partial<LoginState> {
  return store.stateFiles.read<LoginState>(runName(idp, "login"));
}

export function writeLoginState(context: Context, idp: Idp, state: Partial<LoginState>): void {
  const { timeouts, pausedUntil } = readLoginState(context, idp);
  context.store.stateFiles.write(runName(idp, "login"), { timeouts, pausedUntil, ...state });
}

export function clearLoginState({ store }: Context, idp: Idp): void {
  store.stateFiles.remove(runName(idp, "login"));
}

export function recordLoginFailure(context: Context, idp: Idp, error: unknown): void {
  const state: Partial<LoginState> = { failure: toFailure(error), failedAt: Date.now() };
  if (state.failure?.code === "LOGIN_TIMEOUT") {
    state.timeouts = (readLoginState(context, idp).timeouts ?? 0) + 1;
    state.pausedUntil = Date.now() + Math.min(MIN_PAUSE_MS * 4 ** (state.timeouts - 1), MAX_PAUSE_MS);
  }
  writeLoginState(context, idp, state);
}

/** Cancels the login in progress, and fails the processes that wait for it so that none opens a new tab. */
export async function cancelLogin(context: Context, idp: Idp): Promise<void> {
  const locks = await context.store.locks();
  if (locks.holders(runName(idp, "login")).length === 0) return;
  recordLoginFailure(context, idp, loginCancelled(idp));
  locks.evict(runName(idp, "login"));
}
