import type { ChildProcess } from "node:child_process";
import { existsSync } from "node:fs";
import spawn from "cross-spawn";
import { systemCode } from "../../errors.ts";
import { type Env, hasDesktop, isOverSsh, type Machine } from "../host.ts";
import { openInDefaultBrowser } from "./default-browser.ts";
import { isRunnable } from "./find-program.ts";
import { splitWords } from "./words.ts";

/** A command line, or its arguments. */
export type BrowserSetting = string | readonly string[];

/** A command's arguments, or the desktop's default browser. */
export type Browser = readonly string[] | "system";

// Long enough to see an opener fail, short enough not to be felt.
const OPENER_WATCH_MS = 700;
// The items of a list, whose separator counts neither in quotes nor in a URL's `://`.
const POSIX_ITEM = /(?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|:\/\/|[^:])+/gs;
const WINDOWS_ITEM = /(?:"[^"]*"|[^;])+/g;

/** The browsers to try, in order: those of the settings and of $BROWSER, or the desktop's where none is named. */
export function findBrowsers(machine: Machine, ...settings: (BrowserSetting | undefined)[]): Browser[] {
  const configured = [...new Set(settings)].flatMap((setting) => (setting ? [commandOf(machine, setting)] : []));
  const named = [...configured, ...commandsInVariable(machine)];
  if (named.length > 0) return named;
  return hasDesktop(machine) || isLocalWsl(machine.env) ? ["system"] : [];
}

function commandOf({ platform }: Machine, setting: BrowserSetting): readonly string[] {
  if (typeof setting !== "string") return setting;
  return setting.includes(" ") && existsSync(setting) ? [setting] : (splitWords(setting, platform) ?? [setting]);
}

/** By convention $BROWSER is a list like PATH. A colon can also be part of one command's argument. */
function commandsInVariable(machine: Machine): (readonly string[])[] {
  const text = machine.env.BROWSER?.trim();
  if (!text) return [];
  const whole = commandOf(machine, text);
  if (!/%[sq]["']?[:;]/.test(text) && isRunnable(whole[0] ?? "", machine)) return [whole];
  const items = text.match(machine.platform === "win32" ? WINDOWS_ITEM : POSIX_ITEM) ?? [];
  return items.map((item) => commandOf(machine, item.trim())).filter((command) => command.length > 0);
}

function isLocalWsl(env: Env): boolean {
  return Boolean(env.WSL_DISTRO_NAME || env.WSL_INTEROP) && !isOverSsh(env);
}

/** `%s` is the URL, and `%q` the URL percent-encoded. In one pass, so that a URL which holds either stays intact. */
export function browserCommand(browser: readonly string[], url: string): string[] {
  if (!browser.some((word) => /%[sq]/.test(word))) return [...browser, url];
  return browser.map((word) => word.replace(/%[sq]/g, (mark) => (mark === "%s" ? url : encodeURIComponent(url))));
}

interface Watch {
  /** How long an opener may take to fail. One that still runs by then has opened the page. */
  watchMs?: number;
  /** How long to hope after status 1, which some openers give although the page did open. */
  doubtMs?: number;
  signal?: AbortSignal;
}

/**
 * Tries each until one opens, and resolves to the reasons where none does. An opener is never waited for, and shares
 * no stdio: the AWS SDKs wait for every holder of the helper's stderr.
 */
export async function openBrowser(
  browsers: readonly Browser[],
  url: string,
  watch: Watch = {},
): Promise<string | undefined> {
  const failures: string[] = [];
  for (const browser of browsers) {
    const failure = await tryOpener(browser, url, watch).catch(systemCode);
    if (!failure || watch.signal?.aborted) return undefined;
    failures.push(browser === "system" ? failure : `${browser[0]}: ${failure}`);
  }
  return failures.join("; ") || undefined;
}

async function tryOpener(
  browser: Browser,
  url: string,
  { watchMs = OPENER_WATCH_MS, doubtMs = 0, signal }: Watch,
): Promise<string | undefined> {
  const opener = await startOpener(browser, url);
  opener.unref();
  // Windows' Explorer, a common $BROWSER in WSL, exits with 1 whatever happened.
  const hasStatus = !/(^|[/\\])explorer(\.exe)?$/i.test(browser[0] ?? "");
  return new Promise((resolve) => {
    let timer = setTimeout(resolve, watchMs, undefined);
    const settle = (failure?: string): void => {
      clearTimeout(timer);
      resolve(failure);
    };
    const exited = (status: number | null): void => {
      const failure = status && hasStatus ? `exit status ${status}` : undefined;
      clearTimeout(timer);
      timer = setTimeout(settle, failure && status === 1 && !signal?.aborted ? doubtMs : 0, failure);
    };
    opener.on("error", (error) => settle(systemCode(error))).on("exit", exited);
    signal?.addEventListener("abort", () => settle());
    if (opener.exitCode !== null) exited(opener.exitCode);
  });
}

async function startOpener(browser: Browser, url: string): Promise<ChildProcess> {
  if (browser === "system") return openInDefaultBrowser(url);
  const [program = "", ...args] = browserCommand(browser, url);
  // cross-spawn escapes a URL's `&` where Windows needs cmd.exe to run the program.
  return spawn(program, args, { stdio: "ignore", detached: true });
}
