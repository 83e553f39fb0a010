import { readIfPossible } from "../files/read.ts";
import type { Host } from "../host.ts";
import { processStatus } from "./liveness.ts";

// The unit of start times in /proc, USER_HZ, is 100 a second: see proc(5) and times(2).
const MS_PER_TICK = 10;
const PS_TIMEOUT_MS = 2000;

/**
 * Returns when the user typed the command that this process is part of, such as the `kubectl` that calls us. A shell
 * gives each typed command a process group, so that is when the group's leader started. Where that is not known, as on
 * Windows, this process counts as the command if it prints to the terminal. Returns undefined otherwise.
 */
export function commandTypedAt(host: Host): number | undefined {
  if (!host.terminal.isPresent()) return undefined;
  const ageMs = groupAgeMs(host) ?? (host.stdout.isTerminal() ? host.uptimeMs() : undefined);
  return ageMs === undefined ? undefined : Date.now() - ageMs;
}

function groupAgeMs({ platform }: Host): number | undefined {
  if (platform === "win32") return undefined;
  if (platform !== "linux") return parseElapsed(askPs("etime", askPs("pgid", String(process.pid))));
  const leader = processStatus(processStatus(process.pid)?.groupId ?? 0);
  const uptimeMs = Number.parseFloat(readIfPossible("/proc/uptime")?.toString() ?? "") * 1000;
  return leader && uptimeMs ? uptimeMs - Number(leader.startTicks) * MS_PER_TICK : undefined;
}

function askPs(field: "pgid" | "etime", pid: string): string {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { stdout } = spawnSync("/bin/ps", ["-o", `${field}=`, "-p", pid], { encoding: "utf8", timeout: PS_TIMEOUT_MS });
  return stdout?.trim() ?? "";
}

/** Parses the `[[dd-]hh:]mm:ss` of POSIX `ps`. */
export function parseElapsed(text: string): number | undefined {
  const match = /^(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)$/.exec(text);
  if (!match) return undefined;
  const [days = 0, hours = 0, minutes = 0, seconds = 0] = match.slice(1).map((part) => Number(part ?? 0));
  return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000;
}
