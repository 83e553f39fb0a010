import type { ChildProcess } from "node:child_process";
import { existsSync } from "node:fs";
import { win32 } from "node:path";
import spawn from "cross-spawn";
import { systemCode } from "../../errors.ts";
import { type Env, hasDesktop, isOverSsh, type Machine } from "../host.ts";
import { openWithDesktop } from "../runtime.ts";
import { isRunnable } from "./find-program.ts";
import { splitWords } from "./words.ts";

/** A command line, or its arguments. */
export type BrowserSetting = string | readonly string[];

/** A command's arguments, or the desktop's default browser. */
export type Browser = readonly string[] | "system";

// How long to watch for an opener's failure: enough to see it, and too short for the user to notice.
const OPENER_WATCH_MS = 700;
// These match one item of $BROWSER. A separator inside quotes, or in a URL's `://`, does not end an item.
const POSIX_ITEM = /(?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|:\/\/|[^:])+/gs;
const WINDOWS_ITEM = /(?:"[^"]*"|[^;])+/g;

/** Lists the browsers to try: those in `settings` and $BROWSER or, if there are none, the desktop's default. */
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

/** Parses $BROWSER, which by convention is a list like PATH. A colon can also be part of one command's argument. */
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

/** Replaces `%s` with the URL and `%q` with the encoded URL, in one pass, since the URL may itself contain either. */
export function browserCommand(browser: readonly string[], url: string): string[] {
  if (!browser.some((word) => /%[sq]/.test(word))) return [...browser, url];
  return browser.map((word) => word.replace(/%[sq]/g, (mark) => (mark === "%s" ? url : encodeURIComponent(url))));
}

interface OpenerOptions {
  /** How long an opener may take to fail. One that is still running by then counts as a success. */
  watchMs?: number;
  /** How long to wait after exit status 1, which some openers return although the page did open. */
  statusOneGraceMs?: number;
  signal?: AbortSignal;
}

/**
 * Tries each browser until one opens. Resolves to the reasons if none does. An opener is detached and shares no stdio,
 * because botocore 1.43 and the JS SDK v3 wait for every process that holds our stderr.
 */
export async function openBrowser(
  browsers: readonly Browser[],
  url: string,
  watch: OpenerOptions = {},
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
  { watchMs = OPENER_WATCH_MS, statusOneGraceMs = 0, signal }: OpenerOptions,
): Promise<string | undefined> {
  const opener = await startOpener(browser, url);
  opener.unref();
  // Ignore the exit status of explorer.exe, a common $BROWSER in WSL: it is always 1.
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
      timer = setTimeout(settle, failure && status === 1 && !signal?.aborted ? statusOneGraceMs : 0, failure);
    };
    opener.on("error", (error) => settle(systemCode(error))).on("exit", exited);
    signal?.addEventListener("abort", () => settle());
    if (opener.exitCode !== null) exited(opener.exitCode);
  });
}

async function startOpener(browser: Browser, url: string): Promise<ChildProcess> {
  if (browser === "system") return openInDefaultBrowser(url);
  const [program = "", ...args] = browserCommand(browser, url);
  // cross-spawn 7 escapes a URL's `&` if Windows needs cmd.exe to run the program.
  return spawn(program, args, { stdio: "ignore", detached: true });
}

/** Opens a URL in the desktop's default browser. */
async function openInDefaultBrowser(url: string): Promise<ChildProcess> {
  // Allow only web URLs: given a path or another scheme, these openers would run a program.
  if (!/^https?:\/\//i.test(url)) throw new Error("the link is not a web address");
  if (process.platform !== "win32") return openWithDesktop(url);
  // Avoid `open` 11 on Windows: it runs PowerShell, which shows a console window when started from our worker.
  const rundll = win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", "rundll32.exe");
  return spawn(rundll, ["url.dll,FileProtocolHandler", new URL(url).href], { stdio: "ignore", detached: true });
}
