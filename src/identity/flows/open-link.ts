import { openBrowser } from "../../system/process/browser.ts";
import { loginRequired } from "../login/required.ts";
import type { FlowInput } from "./flow.ts";

// Watch a slow opener for longer than elsewhere, since a login has to wait anyway.
const OPENER_WATCH_MS = 3000;
// After exit status 1 the page may have opened all the same, so wait before trying a second tab or failing.
const BENEFIT_OF_DOUBT_MS = 4000;

/** Opens the link while `wait` runs. Aborts `wait` if no browser opens and the user cannot see the link. */
export async function withOpenLink<T>(
  { host, provider, browsers, isSeen, signal }: FlowInput,
  link: string,
  wait: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  const over = new AbortController();
  signal.addEventListener("abort", () => over.abort(signal.reason), { signal: over.signal });

  const open = async (): Promise<void> => {
    const watch = { watchMs: OPENER_WATCH_MS, doubtMs: BENEFIT_OF_DOUBT_MS, signal: over.signal };
    const failure = await openBrowser(browsers, link, watch);
    if (!failure || over.signal.aborted) return;
    if (isSeen) return host.tell(`The browser did not open (${failure}), so use the link above.`);
    throw loginRequired(provider.idp, `but the browser did not open (${failure}) and there is no terminal here`);
  };
  open().catch((error) => over.abort(error));
  try {
    return await wait(over.signal);
  } finally {
    over.abort();
  }
}
