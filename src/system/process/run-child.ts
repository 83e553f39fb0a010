import type { StdioOptions } from "node:child_process";
import { existsSync } from "node:fs";
import { constants } from "node:os";
import { basename } from "node:path";
import spawn from "cross-spawn";
import { systemCode } from "../../errors.ts";
import type { Env, Host } from "../host.ts";
import { processStatus } from "./liveness.ts";

export type ChildExit = { status: number } | { signal: NodeJS.Signals } | { failure: string };

const KEYBOARD_SIGNALS: readonly NodeJS.Signals[] = ["SIGINT", "SIGQUIT", "SIGBREAK"];

export function relayedSignals(platform: NodeJS.Platform): NodeJS.Signals[] {
  return platform === "win32"
    ? ["SIGINT", "SIGBREAK"]
    : ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM"];
}

/** Decides whether to forward a signal. The terminal sends Ctrl-C itself, and Terraform 1.11 aborts on a second. */
export function shouldRelay(signal: NodeJS.Signals, platform: NodeJS.Platform, isInForeground: boolean): boolean {
  return !(KEYBOARD_SIGNALS.includes(signal) && (isInForeground || platform === "win32"));
}

/** Lists the descriptors to pass on: stdio, and those that an argument names, as a shell's `<(...)` does. */
function inheritedStdio(args: readonly string[]): StdioOptions {
  const paths = args.flatMap((arg) => arg.match(/(?:\/dev|\/proc\/self)\/fd\/\d{1,4}$/) ?? []);
  const kept = [0, 1, 2, ...paths.filter(existsSync).map((path) => Number(basename(path)))];
  return Array.from({ length: Math.max(...kept) + 1 }, (_, fd) => (kept.includes(fd) ? "inherit" : "ignore"));
}

/** Runs a program on this process's stdio, and forwards signals to it. */
export function runChild(host: Host, [program = "", ...args]: readonly string[], env: Env): Promise<ChildExit> {
  const relay = (signal: NodeJS.Signals): void => {
    const isInForeground = processStatus(process.pid)?.isInForeground ?? host.terminal.isPresent();
    if (shouldRelay(signal, host.platform, isInForeground)) child.kill(signal);
  };
  const signals = relayedSignals(host.platform);
  for (const signal of signals) process.on(signal, relay);
  // cross-spawn 7 finds `.cmd` shims on Windows, and escapes their arguments.
  const child = spawn(program, args, { env, stdio: inheritedStdio(args) });

  return new Promise<ChildExit>((resolve) => {
    child.on("error", (error) => resolve({ failure: systemCode(error) }));
    child.on("exit", (status, signal) => resolve(signal ? { signal } : { status: status ?? 1 }));
  }).finally(() => {
    for (const signal of signals) process.off(signal, relay);
  });
}

/** Kills this process with `signal`, so the shell sees how the child ended. Otherwise returns 128 + its number. */
export function exitWithSignal(signal: NodeJS.Signals, platform: NodeJS.Platform): number {
  // Leave out signals that dump core: a dump of this process would hold credentials.
  const leavesNoCoreDump = ["SIGHUP", "SIGINT", "SIGTERM", "SIGKILL", "SIGUSR2", "SIGALRM"].includes(signal);
  if (leavesNoCoreDump && platform !== "win32") process.kill(process.pid, signal);
  return 128 + constants.signals[signal];
}
