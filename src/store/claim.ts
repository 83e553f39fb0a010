import { readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { bootId, pidExists, processStatus } from "../system/process/liveness.ts";
import { fingerprint } from "./fingerprint.ts";

export const CLAIM_SUFFIX = ".lock";

let ownPidSpace: string | undefined;

/** Pids mean the same only within one boot of one machine, and one container. */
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

/** A claim on a lock is an empty file whose name says who made it, so that it needs no space on a full disk. */
export function newClaim(lock: string): string {
  const startTicks = processStatus(process.pid)?.startTicks ?? "";
  return [lock, pidSpace(), process.pid, startTicks, Math.random().toString(36).slice(2)].join(".") + CLAIM_SUFFIX;
}

/** Whether it comes from another machine, container or boot. */
export function isForeign(claim: string): boolean {
  return claim.split(".")[1] !== pidSpace();
}

export function claimantState(claim: string): "alive" | "dead" | "unknown" {
  const [, , pid, startTicks] = claim.split(".");
  if (isForeign(claim)) return "unknown";
  const status = processStatus(Number(pid));
  if (status) return status.startTicks === startTicks && !status.isZombie ? "alive" : "dead";
  // Without /proc, whatever has that pid now may be a later process.
  return pidExists(Number(pid)) ? "unknown" : "dead";
}
