import type { ChildProcess } from "node:child_process";
import { existsSync } from "node:fs";
import spawn from "cross-spawn";
import { systemCode } from "../../errors.ts";
import { type Env, hasDesktop, isOverSsh, type Machine } from "../host.ts";
import { openInDefaultBrowser } from "./default-browser.ts";
import { splitWords } from "./words.ts";

/** A command line, or its arguments. */
export type BrowserSetting = string | readonly string[];

/** A command's arguments, or the desktop's default browser. */
export type Browser = readonly string[] | "system";

// Long enough to see an opener fail, short enough not to be felt.
const OPENER_GRACE_MS = 700;

export function findBrowser(machine: Machine, setting: BrowserSetting | undefined): Browser | undefined {
  const command = setting ?? machine.env.BROWSER?.trim();
  if (!command) return hasDesktop(machine) || isLocalWsl(machine.env) ? "system" : undefined;
  if (typeof command !== "string") return command;
  if (command.includes(" ") && existsSync(command)) return [command];
  // By convention $BROWSER may list several programs, separated by colons.
  const isList = setting === undefined && machine.platform !== "win32" && !/\s/.test(command);
  return isList ? command.split(":", 1) : (splitWords(command, machine.platform) ?? [command]);
}

function isLocalWsl(env: Env): boolean {
  return Boolean(env.WSL_DISTRO_NAME || env.WSL_INTEROP) && !isOverSsh(env);
}

export function browserCommand(browser: readonly string[], url: string): string[] {
  const hasPlaceholder = browser.some((word) => word.includes("%s"));
  return hasPlaceholder ? browser.map((word) => word.split("%s").join(url)) : [...browser, url];
}

/**
 * Resolves to the reason where the opener fails at once. It is never waited for, and shares no stdio:
 * the AWS SDKs wait for every holder of the helper's stderr.
 */
export async function openBrowser(browser: Browser, url: string): Promise<string | undefined> {
  let opener: ChildProcess;
  try {
    opener = await startOpener(browser, url);
  } catch (error) {
    return systemCode(error);
  }
  opener.unref();
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, OPENER_GRACE_MS, undefined);
    const settle = (failure: string | undefined): void => {
      clearTimeout(timer);
      resolve(failure);
    };
    const exited = (status: number | null): void => settle(status ? `exit status ${status}` : undefined);
    opener.on("error", (error) => settle(systemCode(error))).on("exit", exited);
    if (opener.exitCode !== null) exited(opener.exitCode);
  });
}

async function startOpener(browser: Browser, url: string): Promise<ChildProcess> {
  if (browser === "system") return openInDefaultBrowser(url);
  const [program = "", ...args] = browserCommand(browser, url);
  // cross-spawn escapes a URL's `&` where Windows needs cmd.exe to run the program.
  return spawn(program, args, { stdio: "ignore", detached: true });
}
