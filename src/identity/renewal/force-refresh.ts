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
 * A newer ID token than the stored one, for its claims. Nothing where that takes a person or fails, and then the
 * stored token stays. Callers that run at the same time share one try, whichever way it ends.
 */
export async function forceRefresh(
  context: Context,
  idp: Idp,
  onFailure: (error: unknown) => void = (error) => context.host.trace(describeError(error)),
): Promise<IdToken | undefined> {
  const { host, store } = context;
  // Commands that were started together reach this line at different times.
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
