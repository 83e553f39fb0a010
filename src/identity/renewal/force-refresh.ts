import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { describeError } from "../../errors.ts";
import { storedAccount } from "../stored/account.ts";
import { runName, withSessionLock } from "../stored/session-lock.ts";
import { usableToken } from "../stored/tokens.ts";
import type { IdToken } from "../types.ts";
import { refreshed } from "./silent-token.ts";

interface ForcedNote {
  endedAt: number;
  hasWorked: boolean;
}

/**
 * Refreshes the ID token even if it is still valid, to get newer claims. Returns undefined, and keeps the stored token,
 * if that fails or needs a login. Concurrent callers share one attempt and its outcome.
 */
export async function forceRefresh(
  context: Context,
  idp: Idp,
  onFailure: (error: unknown) => void = (error) => context.host.trace(describeError(error)),
): Promise<IdToken | undefined> {
  const { host, store } = context;
  // Count from the start of the process, since commands that were started together get here at different times.
  const askedAt = Date.now() - (host.isCommand ? host.uptimeMs() : 0);
  const note = runName(idp, "forced");
  try {
    const account = await storedAccount(context, idp);
    if (account === undefined) return undefined;
    const before = await usableToken(context, idp, account);

    return await withSessionLock(context, idp, async (lock) => {
      const current = await usableToken(context, idp, account);
      if (current && current.jwt !== before?.jwt) return current;
      const { endedAt = 0, hasWorked } = store.notes.read<ForcedNote>(note);
      if (endedAt > askedAt && endedAt <= Date.now()) return hasWorked ? current : undefined;

      let token: IdToken | undefined;
      try {
        token = (await refreshed(context, idp, account, lock))?.token;
        return token;
      } finally {
        store.notes.write<ForcedNote>(note, { endedAt: Date.now(), hasWorked: token !== undefined });
      }
    });
  } catch (error) {
    onFailure(error);
    return undefined;
  }
}
