// A few wrong tries lock a company account, so a password that a proxy has refused is not sent again.
import { LastingNetworkError } from "./lasting-error.ts";

// A server or a program using the library lives long enough for the proxy's side to be put right.
const REFUSAL_MEMORY_MS = 10 * 60_000;

export class PasswordRefused extends LastingNetworkError {}

/** By the proxy's URL. That holds the password, so these go to a worker and back, but never to the disk. */
export type ProxyRefusals = Record<string, { message: string; hint: string; at: number }>;

interface Standing {
  isAccepted?: boolean;
  /** The connection that is finding out. */
  trial?: Promise<void>;
}

/** A command and its workers exchange these. */
export const proxyRefusals: ProxyRefusals = {};
const standings = new Map<string, Standing>();

/** One connection tries the password, and the others wait for its verdict. */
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
