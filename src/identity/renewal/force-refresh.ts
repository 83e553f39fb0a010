import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { describeError } from "../../errors.ts";
import { readSubjectHash } from "../stored/entries.ts";
import { runName, withTokenLock } from "../stored/token-lock.ts";
import { readValidToken } from "../stored/tokens.ts";
import type { IdToken } from "../types.ts";
import { tryRefresh } from "./id-token.ts";

interface ForcedRefreshState {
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
  const stateName = runName(idp, "forced");
  try {
    const subjectHash = await readSubjectHash(context, idp);
    if (subjectHash === undefined) return undefined;
    const before = await readValidToken(context, idp, subjectHash);

    return await withTokenLock(context, idp, async (lock) => {
      const current = await readValidToken(context, idp, subjectHash);
      if (current && current.jwt !== before?.jwt) return current;
      const { endedAt = 0, hasWorked } = store.stateFiles.read<ForcedRefreshState>(stateName);
      if (endedAt > askedAt && endedAt <= Date.now()) return hasWorked ? current : undefined;

      let token: IdToken | undefined;
      try {
        token = (await tryRefresh(context, idp, subjectHash, lock))?.token;
        return token;
      } finally {
        store.stateFiles.write<ForcedRefreshState>(stateName, { endedAt: Date.now(), hasWorked: token !== undefined });
      }
    });
  } catch (error) {
    onFailure(error);
    return undefined;
  }
}
