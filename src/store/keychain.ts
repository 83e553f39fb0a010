import { existsSync } from "node:fs";
import { Oidc2awsError } from "../errors.ts";
import { type Host, hasDesktop, type Machine } from "../system/host.ts";
import { bootId } from "../system/process/liveness.ts";
import { workerCommand } from "../system/runtime.ts";
import { formatDuration, parseObject, sanitize } from "../system/text.ts";
import { fingerprint } from "./fingerprint.ts";
import { ACCOUNT, callKeychain, type KeychainAction, type KeychainResult, SERVICE } from "./keychain-item.ts";
import type { Locks } from "./locks.ts";
import type { StateFiles } from "./state-files.ts";

const STATE_NAME = "keychain";
const ANNOUNCE_AFTER_MS = 2000;
// For 30 minutes after a timeout, wait only 1 s, so that a hung keychain does not stall every call.
const BACKOFF_PERIOD_MS = 30 * 60_000;
const BACKOFF_TIMEOUT_MS = 1000;
const MAX_DESKTOP_SESSIONS = 16;

/** By desktop session fingerprint: `answered`, or the time of the keychain's last timeout there. */
type KeychainState = Record<string, "answered" | number>;

/** Returns a long timeout if the user may be typing into an unlock dialog, else one below the Rust SDK's 5 s. */
export function keychainTimeoutMs(machine: Machine): number {
  return hasDesktop(machine) ? 20_000 : 3000;
}

export function lacksSessionBus({ env, platform }: Machine): boolean {
  if (platform === "darwin" || platform === "win32" || env.DBUS_SESSION_BUS_ADDRESS || env.DISPLAY) return false;
  return !(env.XDG_RUNTIME_DIR && existsSync(`${env.XDG_RUNTIME_DIR}/bus`));
}

/** Returns the key that seals entries, and creates it on first use. An existing keychain item is never replaced. */
export async function keyFromKeychain(
  host: Host,
  stateFiles: StateFiles,
  locks: () => Promise<Locks>,
  ignoreBackoff: boolean,
): Promise<Buffer> {
  if (lacksSessionBus(host)) throw unavailable("there is no D-Bus session");
  const desktopSession = desktopSessionId(host);
  const last = stateFiles.read<KeychainState>(STATE_NAME)[desktopSession];
  const isInBackoff = !ignoreBackoff && typeof last === "number" && Math.abs(Date.now() - last) < BACKOFF_PERIOD_MS;
  const timeoutMs = isInBackoff ? BACKOFF_TIMEOUT_MS : keychainTimeoutMs(host);

  let hasTimedOut = false;
  const callWithNotice = async (
    caller: typeof callKeychain,
    action: KeychainAction,
    ms: number,
  ): Promise<KeychainResult> => {
    const notice = `Waiting up to ${formatDuration(ms)} for the OS keychain. Unlock it, or set Cache = "file" to do without.`;
    const mayAnnounce = hasDesktop(host) && ms > BACKOFF_TIMEOUT_MS;
    const timer = mayAnnounce ? setTimeout(() => host.tell(notice), ANNOUNCE_AFTER_MS) : undefined;
    const began = process.uptime();
    const answer = await caller(action, ms);
    clearTimeout(timer);
    // A timer can fire a little early.
    hasTimedOut = (process.uptime() - began) * 1000 > ms * 0.99;
    return answer;
  };

  // Skip the worker once the keychain has answered in this desktop session: it doubles the cost of a cache hit.
  let answer = await callWithNotice(last === "answered" ? callKeychain : callInWorker, "read", timeoutMs);
  if ("secret" in answer && answer.secret === null) {
    const lock = await (await locks()).acquire(STATE_NAME, 60_000, "to set up the keychain");
    answer = lock
      ? await callWithNotice(callInWorker, "create", timeoutMs)
      : { failure: "another oidc2aws is waiting for it" };
    lock?.release();
  }

  if ("failure" in answer) {
    if (hasTimedOut && !isInBackoff) saveOutcome(stateFiles, desktopSession, Date.now());
    else if (last === "answered") saveOutcome(stateFiles, desktopSession, undefined);
    throw unavailable(sanitize(answer.failure));
  }
  if (!answer.secret || !/^[0-9a-f]{64}$/.test(answer.secret)) {
    throw unavailable(`its item "${SERVICE}" / "${ACCOUNT}" does not hold a key; delete that item`);
  }
  if (last !== "answered") saveOutcome(stateFiles, desktopSession, "answered");
  return Buffer.from(answer.secret, "hex");
}

/** Identifies the desktop session. The boot ID separates machines that share a home and a bus address. */
function desktopSessionId({ env }: Machine): string {
  const { DBUS_SESSION_BUS_ADDRESS, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION } = env;
  return fingerprint([bootId(), DBUS_SESSION_BUS_ADDRESS, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION].join(" "));
}

function saveOutcome(stateFiles: StateFiles, desktopSession: string, outcome: KeychainState[string] | undefined): void {
  const others = Object.entries(stateFiles.read<KeychainState>(STATE_NAME)).filter(([name]) => name !== desktopSession);
  stateFiles.write(
    STATE_NAME,
    Object.fromEntries([...others.slice(1 - MAX_DESKTOP_SESSIONS), [desktopSession, outcome]]),
  );
}

function callInWorker(action: KeychainAction, timeoutMs: number): Promise<KeychainResult> {
  const [program, ...args] = workerCommand("keychain-worker");
  // Let the worker enforce the timeout, so that its own slow start on a busy machine does not count.
  const options = { timeout: timeoutMs + 60_000, killSignal: "SIGKILL", windowsHide: true } as const;
  return new Promise((resolve) => {
    const { execFile } = process.getBuiltinModule("node:child_process");
    execFile(program, [...args, action, String(timeoutMs)], options, (_error, stdout) => {
      resolve((parseObject(stdout) as KeychainResult | undefined) ?? { failure: "the process that asks it failed" });
    });
  });
}

function unavailable(reason: string): Oidc2awsError {
  return new Oidc2awsError(
    "KEYCHAIN_UNAVAILABLE",
    `The OS keychain cannot be used: ${reason}.`,
    'Unlock or start it, or set Cache = "auto" or "file" to keep credentials in plain files.',
  );
}
