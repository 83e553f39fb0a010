import { accessSync, constants, statSync } from "node:fs";
import { systemCode } from "../errors.ts";
import { readIfPossible } from "./files.ts";
import type { Machine } from "./host.ts";
import { pathsOf } from "./paths.ts";

export interface ProcessStatus {
  isZombie: boolean;
  /** Whether its process group is the one that the terminal sends Ctrl-C to. */
  isInForeground: boolean;
  /** Tells the process from a later one with the same pid. */
  startTicks: string;
}

/** Linux only: nothing on other systems, or where the process is gone or hidden. */
export function processStatus(pid: number): ProcessStatus | undefined {
  const stat = readIfPossible(`/proc/${pid}/stat`)?.toString();
  if (!stat) return undefined;
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return { isZombie: fields[0] === "Z", isInForeground: fields[2] === fields[5], startTicks: fields[19] ?? "" };
}

export function pidExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== "ESRCH";
  }
}

/** Every path that running `program` would try, in order. */
export function programCandidates(program: string, { env, platform }: Machine): string[] {
  const paths = pathsOf(platform);
  const extensions = platform === "win32" ? ["", ...(env.PATHEXT ?? ".COM;.EXE;.BAT;.CMD").split(";")] : [""];
  const isPath = paths.basename(program) !== program;
  const stems = isPath ? [program] : (env.PATH ?? "").split(paths.delimiter).map((dir) => paths.join(dir, program));
  return stems.flatMap((stem) => extensions.map((extension) => stem + extension));
}

export function isRunnable(program: string, machine: Machine): boolean {
  return programCandidates(program, machine).some((path) => {
    try {
      accessSync(path, constants.X_OK);
      return statSync(path).isFile();
    } catch {
      return false;
    }
  });
}
