import { existsSync } from "node:fs";
import { Oidc2awsError } from "../errors.ts";
import { type Host, hasDesktop, type Machine } from "../system/host.ts";
import { bootId } from "../system/process/liveness.ts";
import { workerCommand } from "../system/runtime.ts";
import { foreign, formatSpan, parseObject } from "../system/text.ts";
import { fingerprint } from "./fingerprint.ts";
import { ACCOUNT, askKeychain, type KeychainAction, type KeychainAnswer, SERVICE } from "./keychain-item.ts";
import type { Locks } from "./locks.ts";
import type { Notes } from "./notes.ts";

const NOTE = "keychain";
const ANNOUNCE_AFTER_MS = 2000;
// For 30 minutes after a timeout, wait only 1 s, so that a hung keychain does not stall every call.
const SILENCE_REMEMBERED_MS = 30 * 60_000;
const GLANCE_MS = 1000;
const MOST_SESSIONS = 16;

/** By desktop session fingerprint: `answered`, or the time of the keychain's last timeout there. */
type KeychainNote = Record<string, "answered" | number>;

/** Returns a long timeout if the user may be typing into an unlock dialog, else one below the Rust SDK's 5 s. */
export function keychainDeadlineMs(machine: Machine): number {
  return hasDesktop(machine) ? 20_000 : 3000;
}

export function lacksSessionBus({ env, platform }: Machine): boolean {
  if (platform === "darwin" || platform === "win32" || env.DBUS_SESSION_BUS_ADDRESS || env.DISPLAY) return false;
  return !(env.XDG_RUNTIME_DIR && existsSync(`${env.XDG_RUNTIME_DIR}/bus`));
}

/** Returns the key that seals entries, and creates it on first use. An existing keychain item is never replaced. */
export async function keyFromKeychain(
  host: Host,
  notes: Notes,
  locks: () => Promise<Locks>,
  isPatient: boolean,
): Promise<Buffer> {
  if (lacksSessionBus(host)) throw unavailable("there is no D-Bus session");
  const session = sessionOf(host);
  const last = notes.read<KeychainNote>(NOTE)[session];
  const isGlance = !isPatient && typeof last === "number" && Math.abs(Date.now() - last) < SILENCE_REMEMBERED_MS;
  const deadlineMs = isGlance ? GLANCE_MS : keychainDeadlineMs(host);

  let hasTimedOut = false;
  const ask = async (how: typeof askKeychain, action: KeychainAction, ms: number): Promise<KeychainAnswer> => {
    const notice = `Waiting up to ${formatSpan(ms)} for the OS keychain. Unlock it, or set Cache = "file" to do without.`;
    const announcer = hasDesktop(host) && ms > GLANCE_MS && setTimeout(() => host.tell(notice), ANNOUNCE_AFTER_MS);
    const began = process.uptime();
    const answer = await how(action, ms);
    clearTimeout(announcer || undefined);
    // A timer can fire a little early.
    hasTimedOut = (process.uptime() - began) * 1000 > ms * 0.99;
    return answer;
  };

  // Skip the worker once the keychain has answered in this desktop session: it doubles the cost of a cache hit.
  let answer = await ask(last === "answered" ? askKeychain : askWorker, "read", deadlineMs);
  if ("secret" in answer && answer.secret === null) {
    const lock = await (await locks()).acquire(NOTE, 60_000, "to set up the keychain");
    answer = lock ? await ask(askWorker, "create", deadlineMs) : { failure: "another oidc2aws is waiting for it" };
    lock?.release();
  }

  if ("failure" in answer) {
    if (hasTimedOut && !isGlance) remember(notes, session, Date.now());
    else if (last === "answered") remember(notes, session, undefined);
    throw unavailable(foreign(answer.failure));
  }
  if (!answer.secret || !/^[0-9a-f]{64}$/.test(answer.secret)) {
    throw unavailable(`its item "${SERVICE}" / "${ACCOUNT}" does not hold a key; delete that item`);
  }
  if (last !== "answered") remember(notes, session, "answered");
  return Buffer.from(answer.secret, "hex");
}

/** Identifies the desktop session. The boot ID separates machines that share a home and a bus address. */
function sessionOf({ env }: Machine): string {
  const { DBUS_SESSION_BUS_ADDRESS, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION } = env;
  return fingerprint([bootId(), DBUS_SESSION_BUS_ADDRESS, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION].join(" "));
}

function remember(notes: Notes, session: string, outcome: KeychainNote[string] | undefined): void {
  const others = Object.entries(notes.read<KeychainNote>(NOTE)).filter(([name]) => name !== session);
  notes.write(NOTE, Object.fromEntries([...others.slice(1 - MOST_SESSIONS), [session, outcome]]));
}

function askWorker(action: KeychainAction, deadlineMs: number): Promise<KeychainAnswer> {
  const [program, ...args] = workerCommand("keychain-worker");
  // Let the worker enforce the timeout, so that its own slow start on a busy machine does not count.
  const options = { timeout: deadlineMs + 60_000, killSignal: "SIGKILL", windowsHide: true } as const;
  return new Promise((resolve) => {
    const { execFile } = process.getBuiltinModule("node:child_process");
    execFile(program, [...args, action, String(deadlineMs)], options, (_error, stdout) => {
      resolve((parseObject(stdout) as KeychainAnswer | undefined) ?? { failure: "the process that asks it failed" });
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
