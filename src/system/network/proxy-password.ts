// Remembers proxy passwords that were refused, and does not send them again: a few wrong tries lock a company account.
import { LastingNetworkError } from "./lasting-error.ts";

// Try again after this long, since `serve` or a library user may outlive a fault at the proxy.
const REFUSAL_MEMORY_MS = 10 * 60_000;

export class PasswordRefused extends LastingNetworkError {}

/** Refusals by proxy URL. The URL holds the password, so these go to a worker and back but never to disk. */
export type ProxyRefusals = Record<string, { message: string; hint: string; at: number }>;

interface Standing {
  isAccepted?: boolean;
  /** The connection that is testing the password. */
  trial?: Promise<void>;
}

/** Shared between a command and its workers. */
export const proxyRefusals: ProxyRefusals = {};
const standings = new Map<string, Standing>();

/** Opens a proxy connection. Until the password has been accepted, only one connection at a time may send it. */
export async function sparingPassword<T>({ username, href }: URL, open: () => Promise<T>): Promise<T> {
  if (!username) return open();
  const standing = standings.get(href) ?? {};
  standings.set(href, standing);
  while (standing.trial) await standing.trial;
  const refusal = proxyRefusals[href];
  if (refusal && Date.now() - refusal.at < REFUSAL_MEMORY_MS) throw new PasswordRefused(refusal.message, refusal.hint);

  const opening = open();
  const learnt = opening.then(
    (): Standing => ({ isAccepted: true }),
    (error): Standing => {
      if (!(error instanceof PasswordRefused)) return {};
      proxyRefusals[href] = { message: error.message, hint: error.hint ?? "", at: Date.now() };
      return { isAccepted: false };
    },
  );
  const trial = learnt.then((news) => void Object.assign(standing, news, { trial: undefined }));
  if (!standing.isAccepted) standing.trial = trial;
  return opening;
}
