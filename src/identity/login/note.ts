import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { type Failure, toFailure } from "../../errors.ts";
import { runName } from "../stored/session-lock.ts";
import { loginCancelled } from "./required.ts";

const FIRST_PAUSE_MS = 5 * 60_000;
const LONGEST_PAUSE_MS = 12 * 3600_000;

/** The state that the process running a login leaves for those that wait for it or come later. */
export interface LoginNote {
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

export function readLoginNote({ store }: Context, idp: Idp): Partial<LoginNote> {
  return store.notes.read<LoginNote>(runName(idp, "login"));
}

function rewrite(context: Context, idp: Idp, note: Partial<LoginNote>): void {
  const { timeouts, pausedUntil } = readLoginNote(context, idp);
  context.store.notes.write(runName(idp, "login"), { timeouts, pausedUntil, ...note });
}

export function noteUnderWay(
  context: Context,
  idp: Idp,
  note: Partial<Pick<LoginNote, "prompt" | "isDetached">>,
): void {
  rewrite(context, idp, note);
}

export function noteSuccess({ store }: Context, idp: Idp): void {
  store.notes.remove(runName(idp, "login"));
}

export function noteFailure(context: Context, idp: Idp, error: unknown): void {
  const note: Partial<LoginNote> = { failure: toFailure(error), failedAt: Date.now() };
  if (note.failure?.code === "LOGIN_TIMEOUT") {
    note.timeouts = (readLoginNote(context, idp).timeouts ?? 0) + 1;
    note.pausedUntil = Date.now() + Math.min(FIRST_PAUSE_MS * 4 ** (note.timeouts - 1), LONGEST_PAUSE_MS);
  }
  rewrite(context, idp, note);
}

/** Cancels the login in progress, and fails the processes that wait for it so that none opens a new tab. */
export async function cancelLogin(context: Context, idp: Idp): Promise<void> {
  const locks = await context.store.locks();
  if (locks.holders(runName(idp, "login")).length === 0) return;
  noteFailure(context, idp, loginCancelled(idp));
  locks.evict(runName(idp, "login"));
}
