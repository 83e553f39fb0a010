import type { Host } from "../../system/host.ts";
import { type Browser, openBrowser } from "../../system/process/browser.ts";
import { loginRequired } from "../login/required.ts";
import type { Grant, Provider } from "../provider/client.ts";
import type { IdToken } from "../types.ts";

export interface FlowInput {
  host: Host;
  provider: Provider;
  params: Record<string, string>;
  browsers: Browser[];
  /** Whether the user can see a prompt. */
  canPrompt: boolean;
  /** Aborts on a timeout or cancellation, with the error to throw as its reason. */
  signal: AbortSignal;
  /** Tells the user how to finish the login. Other processes that wait for it may show the same text. */
  prompt(text: string): void;
}

export interface LoginGrant extends Grant {
  token: IdToken;
}

export type LoginFlow = (input: FlowInput) => Promise<LoginGrant>;

// Watch a slow opener for longer than elsewhere, since a login has to wait anyway.
const OPENER_WATCH_MS = 3000;
// After exit status 1 the page may have opened all the same, so wait before trying a second tab or failing.
const STATUS_ONE_GRACE_MS = 4000;

/** Opens the link while `wait` runs. Aborts `wait` if no browser opens and the user cannot see the link. */
export async function withOpenLink<T>(
  { host, provider, browsers, canPrompt, signal }: FlowInput,
  link: string,
  wait: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  const finished = new AbortController();
  signal.addEventListener("abort", () => finished.abort(signal.reason), { signal: finished.signal });

  const open = async (): Promise<void> => {
    const watch = { watchMs: OPENER_WATCH_MS, statusOneGraceMs: STATUS_ONE_GRACE_MS, signal: finished.signal };
    const failure = await openBrowser(browsers, link, watch);
    if (!failure || finished.signal.aborted) return;
    if (canPrompt) return host.tell(`The browser did not open (${failure}), so use the link above.`);
    throw loginRequired(provider.idp, `but the browser did not open (${failure}) and there is no terminal here`);
  };
  open().catch((error) => finished.abort(error));
  try {
    return await wait(finished.signal);
  } finally {
    finished.abort();
  }
}
