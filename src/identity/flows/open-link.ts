import { setTimeout as sleep } from "node:timers/promises";
import { openBrowser } from "../../system/process/browser.ts";
import { loginRequired } from "../login/required.ts";
import type { FlowInput } from "./flow.ts";

// A login waits anyway, so a slow opener is watched for longer than elsewhere.
const OPENER_WATCH_MS = 3000;
// An opener that fails with status 1 may have opened the page even so, and then the answer is often on its way.
const BENEFIT_OF_DOUBT_MS = 4000;

/** Opens the link while `wait` runs. Its signal also fires where no browser opens and nobody can see the link. */
export async function withOpenLink<T>(
  { host, provider, browsers, isSeen, signal }: FlowInput,
  link: string,
  wait: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  const over = new AbortController();
  signal.addEventListener("abort", () => over.abort(signal.reason), { signal: over.signal });

  const open = async (): Promise<void> => {
    const failure = await openBrowser(browsers, link, { watchMs: OPENER_WATCH_MS, signal: over.signal });
    if (!failure || over.signal.aborted) return;
    if (isSeen) return host.tell(`The browser did not open (${failure}), so use the link above.`);
    if (/exit status 1\b/.test(failure)) await sleep(BENEFIT_OF_DOUBT_MS, undefined, { signal: over.signal });
    throw loginRequired(provider.idp, `but the browser did not open (${failure}) and there is no terminal here`);
  };
  open().catch((error) => over.abort(error));
  try {
    return await wait(over.signal);
  } finally {
    over.abort();
  }
}
