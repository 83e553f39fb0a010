import { existsSync } from "node:fs";
import { Oidc2awsError } from "../errors.ts";
import { type Host, hasDesktop, isOverSsh, type Machine } from "../system/host.ts";
import { commandTypedAt } from "../system/process/typed-command.ts";
import { workerCommand } from "../system/runtime.ts";
import { formatDuration, parseObject, sanitize } from "../system/text.ts";
import type { Folder } from "./folder.ts";
import { ACCOUNT, callKeychain, type KeychainAction, SERVICE, type TimedResult } from "./keychain-item.ts";
import { type Outcome, type OutcomeRecord, outcomeRecord } from "./keychain-state.ts";
import type { Locks } from "./locks.ts";
import type { StateFiles } from "./state-files.ts";

const ANNOUNCE_AFTER_MS = 2000;
// For 30 minutes after a timeout, wait only 1 s, so that a hung keychain does not stall every call.
const BACKOFF_PERIOD_MS = 30 * 60_000;
const BACKOFF_TIMEOUT_MS = 1000;
// An answer that takes longer than this on macOS is taken to have come from a dialog.
const MIN_DIALOG_MS = 500;
// The text of errSecUserCanceled. It may be translated, so a slow failure counts as a denial too.
const CANCELED = /user cancel/i;

export interface KeychainRequest {
  host: Host;
  /** The folder of the lock files. */
  run: Folder;
  stateFiles: StateFiles;
  locks(): Promise<Locks>;
  loginTimeoutMs: number;
  /** Whether there are no plain files to fall back on. */
  isRequired: boolean;
  /** For `auth`: ask even after a recent timeout or a denial. */
  asksAgain: boolean;
}

export class KeychainError extends Oidc2awsError {
  /** Set if macOS gave no answer. The key is then most likely there, so plain files must not take its place. */
  readonly isUnanswered: boolean;

  constructor(reason: string, hint: string, isUnanswered = false) {
    super("KEYCHAIN_UNAVAILABLE", `The OS keychain cannot be used: ${reason}.`, hint);
    this.isUnanswered = isUnanswered;
  }
}

/** Returns a long timeout if the user may be typing into a dialog, else one below the Rust SDK's 5 s. */
export function keychainTimeoutMs(machine: Machine, loginTimeoutMs: number): number {
  if (showsMacDialog(machine)) return loginTimeoutMs;
  return hasDesktop(machine) ? 20_000 : 3000;
}

export function lacksSessionBus({ env, platform }: Machine): boolean {
  if (platform === "darwin" || platform === "win32" || env.DBUS_SESSION_BUS_ADDRESS || env.DISPLAY) return false;
  return !(env.XDG_RUNTIME_DIR && existsSync(`${env.XDG_RUNTIME_DIR}/bus`));
}

function showsMacDialog(machine: Machine): boolean {
  return machine.platform === "darwin" && hasDesktop(machine);
}

/** Returns the key that seals entries, and creates it on first use. An existing keychain item is never replaced. */
export async function keyFromKeychain(request: KeychainRequest): Promise<Buffer> {
  const { host, loginTimeoutMs } = request;
  if (lacksSessionBus(host)) throw unavailable(host, "there is no D-Bus session");
  const record = outcomeRecord(host, request.stateFiles);
  const last = record.read();
  if (last === "answered" || !showsMacDialog(host)) return readKey(request, record, last);

  // Ask one at a time, so that there is one dialog, and the other callers learn of its answer.
  refuseToAskAgain(request, last);
  const purpose = 'to get an answer to the macOS keychain dialog (pick "Always Allow")';
  const lock = await (await request.locks()).acquire("keychain-dialog", loginTimeoutMs, purpose);
  if (!lock) throw unanswered(host, "its dialog is still open");
  try {
    const latest = record.read();
    refuseToAskAgain(request, latest);
    return await readKey(request, record, latest, lock.lockFile && request.run.pathOf(lock.lockFile));
  } finally {
    lock.release();
  }
}

/** Throws if the user denied the dialog, or recently left it unanswered and has not typed this command since. */
function refuseToAskAgain({ host, asksAgain }: KeychainRequest, last: Outcome | undefined): void {
  if (asksAgain) return;
  if (last === "denied") throw denied();
  if (isRecentTimeout(last) && (commandTypedAt(host) ?? 0) <= last) {
    throw unanswered(host, "its last dialog was not answered");
  }
}

function isRecentTimeout(outcome: Outcome | undefined): outcome is number {
  return typeof outcome === "number" && Math.abs(Date.now() - outcome) < BACKOFF_PERIOD_MS;
}

/** Asks the keychain for the key, and records how it answered. */
async function readKey(
  request: KeychainRequest,
  record: OutcomeRecord,
  last: Outcome | undefined,
  lockPath?: string,
): Promise<Buffer> {
  const { host, isRequired, asksAgain } = request;
  const isMac = host.platform === "darwin";
  const isInBackoff = !isMac && !isRequired && !asksAgain && isRecentTimeout(last);
  const timeoutMs = isInBackoff ? BACKOFF_TIMEOUT_MS : keychainTimeoutMs(host, request.loginTimeoutMs);

  // Skip the worker once the keychain has answered in this desktop session: it doubles the cost of a cache hit.
  const reading = last === "answered" ? callKeychain("read", timeoutMs) : callInWorker("read", timeoutMs, lockPath);
  let answer = await withNotice(host, timeoutMs, reading);
  if ("secret" in answer && answer.secret === null) answer = await createKey(request, timeoutMs);

  const { tookMs = 0 } = answer;
  const wasAsked = showsMacDialog(host) && tookMs > MIN_DIALOG_MS;
  if ("secret" in answer) {
    if (!answer.secret || !/^[0-9a-f]{64}$/.test(answer.secret)) {
      throw unavailable(host, `its item "${SERVICE}" / "${ACCOUNT}" does not hold a key; delete that item`);
    }
    // After a plain "Allow" the dialog comes back, so only an answer without one counts.
    const outcome = wasAsked ? undefined : "answered";
    if (outcome !== last) record.save(outcome);
    return Buffer.from(answer.secret, "hex");
  }

  const reason = sanitize(answer.failure).replace(/\.$/, "");
  // A timer can fire a little early.
  if (tookMs > timeoutMs * 0.99) {
    if (!isInBackoff) record.save(Date.now());
    throw isMac ? unanswered(host, reason) : unavailable(host, reason);
  }
  if (wasAsked || (showsMacDialog(host) && CANCELED.test(reason))) {
    record.save("denied");
    throw denied();
  }
  if (last === "answered") record.save(undefined);
  throw isMac && answer.tookMs === undefined ? unanswered(host, reason) : unavailable(host, reason);
}

async function createKey({ host, locks }: KeychainRequest, timeoutMs: number): Promise<TimedResult> {
  const lock = await (await locks()).acquire("keychain", 60_000, "to set up the keychain");
  if (!lock) return { failure: "another oidc2aws is waiting for it" };
  return withNotice(host, timeoutMs, callInWorker("create", timeoutMs)).finally(lock.release);
}

/** Tells the user of a call that is slow enough to be waiting for them. */
function withNotice(host: Host, timeoutMs: number, call: Promise<TimedResult>): Promise<TimedResult> {
  if (!hasDesktop(host) || timeoutMs <= BACKOFF_TIMEOUT_MS) return call;
  const waiting = `Waiting up to ${formatDuration(timeoutMs)} for the OS keychain.`;
  const advice = showsMacDialog(host)
    ? 'A macOS dialog is open: pick "Always Allow", since after "Allow" it opens again on every call.'
    : 'Unlock it, or set Cache = "file" to do without.';
  const timer = setTimeout(() => host.tell(`${waiting} ${advice}`), ANNOUNCE_AFTER_MS);
  return call.finally(() => clearTimeout(timer));
}

function callInWorker(action: KeychainAction, timeoutMs: number, lockPath?: string): Promise<TimedResult> {
  const [program, ...args] = workerCommand("keychain-worker");
  args.push(action, String(timeoutMs), ...(lockPath ? [lockPath] : []));
  // Let the worker enforce the timeout, so that its own slow start on a busy machine does not count.
  const options = { timeout: timeoutMs + 60_000, killSignal: "SIGKILL", windowsHide: true } as const;
  return new Promise((resolve) => {
    process.getBuiltinModule("node:child_process").execFile(program, args, options, (_error, stdout) => {
      resolve((parseObject(stdout) as TimedResult | undefined) ?? { failure: "the process that asks it failed" });
    });
  });
}

function unavailable(machine: Machine, reason: string): KeychainError {
  const unlock = isMacOverSsh(machine) ? "Run `security unlock-keychain` in this SSH session" : "Unlock or start it";
  return new KeychainError(reason, `${unlock}, or set Cache = "auto" or "file" to keep credentials in plain files.`);
}

function unanswered(machine: Machine, reason: string): KeychainError {
  const answer = isMacOverSsh(machine)
    ? "Run `security unlock-keychain` in this SSH session"
    : 'Run `oidc2aws status` in a terminal and pick "Always Allow" in the dialog';
  return new KeychainError(reason, `${answer}, or set Cache = "file" to keep credentials in plain files.`, true);
}

function denied(): KeychainError {
  const hint = 'To be asked again, run `oidc2aws auth`, and pick "Always Allow". Cache = "file" does without it.';
  return new KeychainError("access was denied in its dialog", hint);
}

function isMacOverSsh({ env, platform }: Machine): boolean {
  return platform === "darwin" && isOverSsh(env);
}
