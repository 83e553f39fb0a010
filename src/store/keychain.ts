import { existsSync } from "node:fs";
import { Oidc2awsError } from "../errors.ts";
import { type Host, hasDesktop, type Machine } from "../system/host.ts";
import { workerCommand } from "../system/runtime.ts";
import { foreign, parseObject } from "../system/text.ts";
import { ACCOUNT, askKeychain, type KeychainAction, type KeychainAnswer, SERVICE } from "./keychain-item.ts";
import type { Locks } from "./locks.ts";
import type { Notes } from "./notes.ts";

const NOTE = "keychain";

interface KeychainNote {
  /** The desktop session in which the keychain last gave the key. */
  answeredIn: string;
}

/** Long where a person may be typing into an unlock dialog; otherwise within the shortest SDK time-out. */
export function keychainDeadlineMs(machine: Machine): number {
  return hasDesktop(machine) ? 20_000 : 3000;
}

export function lacksSessionBus({ env, platform }: Machine): boolean {
  if (platform === "darwin" || platform === "win32" || env.DBUS_SESSION_BUS_ADDRESS || env.DISPLAY) return false;
  return !(env.XDG_RUNTIME_DIR && existsSync(`${env.XDG_RUNTIME_DIR}/bus`));
}

/** The key that seals entries, made on first use. An item that exists is never replaced. */
export async function keyFromKeychain(host: Host, notes: Notes, locks: () => Promise<Locks>): Promise<Buffer> {
  if (lacksSessionBus(host)) throw unavailable("there is no D-Bus session");
  const { DBUS_SESSION_BUS_ADDRESS, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION } = host.env;
  const session = [DBUS_SESSION_BUS_ADDRESS, DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION].join(" ");
  const deadlineMs = keychainDeadlineMs(host);

  // A worker doubles the cost of a cache hit, so a keychain that has answered in this session is asked directly.
  const isProven = notes.read<KeychainNote>(NOTE).answeredIn === session;
  let answer = await (isProven ? askKeychain : askWorker)("read", deadlineMs);
  if ("secret" in answer && answer.secret === null) {
    const lock = await (await locks()).acquire(NOTE, 60_000, "to set up the keychain");
    answer = lock ? await askWorker("create", deadlineMs) : { failure: "another oidc2aws is waiting for it" };
    lock?.release();
  }

  if ("failure" in answer) {
    if (isProven) notes.remove(NOTE);
    throw unavailable(foreign(answer.failure));
  }
  if (!answer.secret || !/^[0-9a-f]{64}$/.test(answer.secret)) {
    throw unavailable(`its item "${SERVICE}" / "${ACCOUNT}" does not hold a key; delete that item`);
  }
  if (!isProven) notes.write<KeychainNote>(NOTE, { answeredIn: session });
  return Buffer.from(answer.secret, "hex");
}

function askWorker(action: KeychainAction, deadlineMs: number): Promise<KeychainAnswer> {
  const [program, ...args] = workerCommand("keychain-worker");
  // The worker keeps the deadline itself, so that a slow start on a busy machine does not count against it.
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
