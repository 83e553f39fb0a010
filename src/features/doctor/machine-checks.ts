import { type CheckResult, note, ok, problem, skipped } from "../../cli/check-result.ts";
import type { Context } from "../../context.ts";
import { hasSystemStore, readCaSources } from "../../system/network/certificates.ts";
import { CLOCK_HINT, describeDrift } from "../../system/network/clock-drift.ts";
import { configuredProxy } from "../../system/network/proxy.ts";
import { type BrowserSetting, findBrowsers } from "../../system/process/browser.ts";
import { isRunnable } from "../../system/process/find-program.ts";
import { formatDuration } from "../../system/text.ts";

/** Checks the clock against the replies that the earlier checks received. */
export function checkClock({ network: { clockOffsetMs } }: Context): CheckResult {
  if (clockOffsetMs === undefined) return skipped("no server told the time");
  const drift = describeDrift(clockOffsetMs);
  return drift ? problem(drift, CLOCK_HINT) : ok(`${formatDuration(clockOffsetMs)} from the server's`);
}

export function checkBrowser({ host }: Context, setting: BrowserSetting | undefined): CheckResult {
  const programs = findBrowsers(host, setting).map((browser) =>
    browser === "system" ? undefined : (browser[0] ?? ""),
  );
  const [first] = programs;
  if (programs.length === 0) {
    return note("None here, so you log in from a terminal, with a device code or a pasted URL.");
  }
  if (first === undefined) return ok("the system's default");
  const working = programs.find((program = "") => isRunnable(program, host));
  // $BROWSER may list programs that only some machines have.
  if (working === first || (working && !setting)) return ok(working);
  return problem(
    `The browser command ${first} is not found.`,
    "Correct Browser in the config, an alias's browser, or $BROWSER.",
  );
}

export async function checkKeychain({ store, host }: Context): Promise<CheckResult> {
  if (await store.sealingKey()) return ok("entries are sealed under the OS keychain");
  if (!store.keychainFailure) return skipped(`not used with Cache = "${store.mode}"`);
  return note(
    `Credentials are kept in plain files, and a login lasts as long as its ID token. ${store.keychainFailure.message}`,
    host.platform === "darwin"
      ? store.keychainFailure.hint
      : 'For silent renewal, start or unlock one, or set Cache = "file".',
  );
}

export function checkProxy({ host }: Context): CheckResult {
  const proxy = configuredProxy(host.env);
  // Do not show the whole URL, which may hold a password.
  return ok(proxy ? `https goes through ${proxy.protocol}//${proxy.host}, from ${proxy.variable}` : "none");
}

export async function checkCa({ network }: Context): Promise<CheckResult[]> {
  const sources = await readCaSources(network);
  const named = sources.filter(({ certificates }) => certificates.length > 0);
  const trusted = hasSystemStore() ? ["the built-in CAs", "the machine's"] : ["the built-in CAs"];
  trusted.push(...named.map(({ path, origin }) => `${path} (${origin})`));
  const warnings = sources
    .filter((source) => !named.includes(source))
    .map(({ origin, path }) => `${origin} names ${path}, where no PEM certificate can be read.`);
  return [ok(trusted.join(", ")), ...warnings.map((warning) => note(warning, "Correct or remove it."))];
}
