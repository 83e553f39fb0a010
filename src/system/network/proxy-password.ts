// Remembers proxy passwords that were refused, and does not send them again: a few wrong tries lock a company account.
import { NonRetryableNetworkError } from "./non-retryable-error.ts";

// Try again after this long, since `serve` or a library user may outlive a fault at the proxy.
const REFUSAL_MEMORY_MS = 10 * 60_000;

export class ProxyPasswordError extends NonRetryableNetworkError {}

/** Refusals by proxy URL. The URL holds the password, so these go to a worker and back but never to disk. */
export type ProxyRefusals = Record<string, { message: string; hint: string; at: number }>;

interface PasswordState {
  isAccepted?: boolean;
  /** The connection that is testing the password. */
  trial?: Promise<void>;
}

/** Shared between a command and its workers. */
export const proxyRefusals: ProxyRefusals = {};
const passwordStates = new Map<string, PasswordState>();

/** Opens a proxy connection. Until the password has been accepted, only one connection at a time may send it. */
export async function connectUnlessRefused<T>({ username, href }: URL, open: () => Promise<T>): Promise<T> {
  if (!username) return open();
  const state = passwordStates.get(href) ?? {};
  passwordStates.set(href, state);
  while (state.trial) await state.trial;
  const refusal = proxyRefusals[href];
  if (refusal && Date.now() - refusal.at < REFUSAL_MEMORY_MS) {
    throw new ProxyPasswordError(refusal.message, refusal.hint);
  }

  const opening = open();
  const outcome = opening.then(
    (): PasswordState => ({ isAccepted: true }),
    (error): PasswordState => {
      if (!(error instanceof ProxyPasswordError)) return {};
      proxyRefusals[href] = { message: error.message, hint: error.hint ?? "", at: Date.now() };
      return { isAccepted: false };
    },
  );
  const trial = outcome.then((update) => void Object.assign(state, update, { trial: undefined }));
  if (!state.isAccepted) state.trial = trial;
  return opening;
}
