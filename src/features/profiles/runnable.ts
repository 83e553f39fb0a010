import { existsSync } from "node:fs";
import type { Machine } from "../../system/host.ts";
import { isRunnable } from "../../system/process/find-program.ts";
import { commandOfLauncher, isLauncherCurrent, launcherCall } from "./launcher.ts";
import type { ProfileLine } from "./line.ts";
import { explainMisreading } from "./process-command.ts";

/** Returns a check of why some SDK could not start a line. Each distinct command is looked up only once. */
export function createCommandCheck(machine: Machine): (line: ProfileLine) => string | undefined {
  const faults = new Map<string, string | undefined>();
  return (line) => {
    const key = JSON.stringify(line.command);
    if (!faults.has(key)) faults.set(key, faultOfCommand(machine, line));
    return faults.get(key) ?? explainMisreading(line.text, machine.platform);
  };
}

function faultOfCommand(machine: Machine, { command, launcher }: ProfileLine): string | undefined {
  if (launcher) return faultOfLauncher(machine, launcher, command.join(" "));
  const [program = ""] = command;
  if (/^~|\$\w|\$\{|%\w+%/.test(program) && !isRunnable(program, machine)) {
    return `the AWS CLI uses no shell, so it does not expand ${program}.`;
  }
  const gone = missingPart(machine, command);
  if (gone) return gone;
  // CreateProcess adds only .exe to a name, not the other PATHEXT extensions.
  if (machine.platform === "win32" && !/\.(exe|cmd|bat)$/i.test(program) && !isRunnable(`${program}.exe`, machine)) {
    return `the AWS CLI uses no shell, so it cannot start ${program}, which is no .exe.`;
  }
  return undefined;
}

function faultOfLauncher(machine: Machine, id: string, call: string): string | undefined {
  const command = commandOfLauncher(machine, id);
  if (!command) return "its launcher is gone.";
  const isCalledRight = call.toLowerCase() === launcherCall(machine, id)?.toLowerCase();
  const gone = missingPart(machine, command);
  return (
    gone ?? (isCalledRight && isLauncherCurrent(machine, id, command) ? undefined : "its launcher is out of date.")
  );
}

function missingPart(machine: Machine, [program = "", ...more]: readonly string[]): string | undefined {
  if (!isRunnable(program, machine)) return program ? `its command ${program} is gone.` : undefined;
  // The last word is Node's script, or what `cmd /c` or `npx` looks for.
  const last = more.at(-1);
  const isLastGone = last !== undefined && !existsSync(last) && !isRunnable(last, machine);
  return isLastGone ? `its command ${last} is gone.` : undefined;
}
