import { readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { bootId, pidExists, processStatus } from "../system/process/liveness.ts";
import { fingerprint } from "./fingerprint.ts";

export const LOCK_SUFFIX = ".lock";

let ownPidSpace: string | undefined;

/** Identifies this machine, boot and container, outside which our pids mean nothing. */
function pidSpace(): string {
  ownPidSpace ??= fingerprint([hostname(), bootId(), pidNamespace()].join());
  return ownPidSpace;
}

function pidNamespace(): string {
  try {
    return readlinkSync("/proc/self/ns/pid");
  } catch {
    return "";
  }
}

/** Returns a unique lock file name that identifies this process. The file is empty, so it works on a full disk. */
export function newLockFileName(lock: string): string {
  const startTicks = processStatus(process.pid)?.startTicks ?? "";
  return [lock, pidSpace(), process.pid, startTicks, Math.random().toString(36).slice(2)].join(".") + LOCK_SUFFIX;
}

/** Tests whether a lock file comes from another machine, container or boot. */
export function isFromOtherMachine(lockFile: string): boolean {
  return lockFile.split(".")[1] !== pidSpace();
}

export function lockOwnerState(lockFile: string): "alive" | "dead" | "unknown" {
  const [, , pid, startTicks] = lockFile.split(".");
  if (isFromOtherMachine(lockFile)) return "unknown";
  const status = processStatus(Number(pid));
  if (status) return status.startTicks === startTicks && !status.isZombie ? "alive" : "dead";
  // Without /proc, we cannot tell whether the pid has been reused.
  return pidExists(Number(pid)) ? "unknown" : "dead";
}
