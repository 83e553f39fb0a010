import type { Idp, LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { type Failure, toFailure } from "../../errors.ts";
import { fingerprint } from "../../store/fingerprint.ts";
import { runName } from "../stored/token-lock.ts";
import { loginCancelled } from "./required.ts";

const MIN_PAUSE_MS = 5 * 60_000;
export const MAX_PAUSE_MS = 12 * 3600_000;

/** The state that the process running a login leaves for those that wait for it or come later. */
export interface LoginState {
  /** The text that says how to finish the login in progress. */
  prompt: string;
  /** Whether that login runs in a worker. */
  isDetached: boolean;
  failure: Failure;
  failedAt: number;
  /** How many logins in a row have failed, under its stored name. */
  timeouts: number;
  pausedAt: number;
  pausedUntil: number;
  pauseCause: Pause["cause"];
  /** A short hash of the settings that the login failed with. */
  pausedSettings: string;
}

/** The time after a failed login in which programs start no other. */
export interface Pause {
  cause: "timed-out" | "denied" | "failed";
  since: number;
  until: number;
  failures: number;
}

export function readLoginState({ store }: Context, idp: Idp): Partial<LoginState> {
  return store.stateFiles.read<LoginState>(runName(idp, "login"));
}

/** Replaces the state of the login, and keeps that of the pause. */
export function writeLoginState(context: Context, idp: Idp, state: Partial<LoginState>): void {
  const { prompt, isDetached, failure, failedAt, ...pause } = readLoginState(context, idp);
  context.store.stateFiles.write(runName(idp, "login"), { ...pause, ...state });
}

export function clearLoginState({ store }: Context, idp: Idp): void {
  for (const files of [store.stateFiles, store.sharedStateFiles]) files.remove(runName(idp, "login"));
}

/** Leaves the error for the processes that wait for this login. */
export function recordLoginFailure(context: Context, idp: Idp, error: unknown): void {
  writeLoginState(context, idp, { failure: toFailure(error), failedAt: Date.now() });
}

/** Starts a pause, four times as long as the one before. */
export function startPause(context: Context, idp: LoginIdp, pauseCause: Pause["cause"]): void {
  const timeouts = (readPause(context, idp)?.failures ?? 0) + 1;
  const pausedAt = Date.now();
  const pausedUntil = pausedAt + Math.min(MIN_PAUSE_MS * 4 ** (timeouts - 1), MAX_PAUSE_MS);
  const pause = { timeouts, pausedAt, pausedUntil, pauseCause, pausedSettings: hashSettings(idp) };
  context.store.sharedStateFiles.write(runName(idp, "login"), { ...readLoginState(context, idp), ...pause });
}

/** Returns the pause since the last successful login, even if its time is over. A change of the settings ends it. */
export function readPause(context: Context, idp: LoginIdp): Pause | undefined {
  const {
    timeouts = 1,
    failedAt = 0,
    pausedAt,
    pausedUntil,
    pauseCause,
    pausedSettings,
  } = context.store.sharedStateFiles.read<LoginState>(runName(idp, "login"));
  // Ignore a pause from the future, which is left when the clock is put back.
  if (!pausedUntil || pausedUntil - Date.now() > MAX_PAUSE_MS) return undefined;
  if (pausedSettings && pausedSettings !== hashSettings(idp)) return undefined;
  // Release 1.1 paused only after a timeout, and stored neither the cause nor the start.
  return { cause: pauseCause ?? "timed-out", since: pausedAt ?? failedAt, until: pausedUntil, failures: timeouts };
}

/** Hashes the settings that can make a login fail, to 32 bits: too few to give the client secret away. */
function hashSettings({ clientSecret, clientAuth, redirectUrl, scopes, authParams, refresh }: LoginIdp): string {
  return fingerprint(JSON.stringify([clientSecret, clientAuth, redirectUrl, scopes, authParams, refresh])).slice(0, 8);
}

/** Cancels the login in progress, and fails the processes that wait for it so that none opens a new tab. */
export async function cancelLogin(context: Context, idp: Idp): Promise<void> {
  const locks = await context.store.locks();
  if (locks.holders(runName(idp, "login")).length === 0) return;
  recordLoginFailure(context, idp, loginCancelled(idp));
  locks.evict(runName(idp, "login"));
}
