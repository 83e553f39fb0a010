import { systemCode } from "../../errors.ts";
import { readIfPossible } from "../files/read.ts";

export interface ProcessStatus {
  isZombie: boolean;
  groupId: number;
  /** Whether its process group is the one that the terminal sends Ctrl-C to. */
  isInForeground: boolean;
  /** The start time, which tells the process from a later one with the same pid. */
  startTicks: string;
}

/** Reads /proc/PID/stat. Returns undefined on systems other than Linux, or if the process is gone or hidden. */
export function processStatus(pid: number): ProcessStatus | undefined {
  const stat = readIfPossible(`/proc/${pid}/stat`)?.toString();
  if (!stat) return undefined;
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return {
    isZombie: fields[0] === "Z",
    groupId: Number(fields[2]),
    isInForeground: fields[2] === fields[5],
    startTicks: fields[19] ?? "",
  };
}

/** Returns Linux's boot ID, which differs between machines and between boots. It is empty on other systems. */
export function bootId(): string {
  return readIfPossible("/proc/sys/kernel/random/boot_id")?.toString() ?? "";
}

export function pidExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== "ESRCH";
  }
}
