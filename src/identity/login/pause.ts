// The one rule that keeps a program from opening tab after tab: a login that reached the user and failed starts a pause.
import type { LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { commandTypedAt } from "../../system/process/typed-command.ts";
import { formatDuration } from "../../system/text.ts";
import { authCommand, loginRequired } from "./required.ts";
import { MAX_PAUSE_MS, type Pause, readPause } from "./state.ts";

// Each turn of a loop in an interactive shell looks like a newly typed command, so those get only so many logins.
const MAX_FAILURES_BY_TYPED_COMMANDS = 3;
const CAUSES = { "timed-out": "timed out", denied: "was denied", failed: "failed" };

export interface Caller {
  /** Set when a child or another program owns the keyboard and Ctrl-C. */
  inBackground?: boolean;
  /** Set when the user's shell runs us in its own process group, as in `eval "$(oidc2aws -env dev)"`. */
  isForShell?: boolean;
}

/**
 * Throws if this caller may not start a login because the last one failed. During the pause, only a command that the
 * user has typed since may. One that was already running in a terminal may not after the pause either.
 */
export function requireNoPause(context: Context, idp: LoginIdp, caller: Caller): void {
  const pause = readPause(context, idp);
  const now = Date.now();
  if (!pause || now - pause.since > MAX_PAUSE_MS) return;
  const typedAt = typedAtOf(context, caller);
  const isNewCommand = typedAt !== undefined && typedAt > pause.since && !caller.inBackground;
  if (isNewCommand && pause.failures < MAX_FAILURES_BY_TYPED_COMMANDS) return;

  const because = `but the last one ${CAUSES[pause.cause]}, so none is started from here`;
  if (pause.until > now) throw loginRequired(idp, `${because} for ${formatDuration(pause.until - now)}`);
  if (typedAt !== undefined && typedAt <= pause.since) throw loginRequired(idp, because);
}

export function describePause(idp: Pick<LoginIdp, "name">, cause: Pause["cause"], leftMs: number): string {
  return (
    `The last login to ${idp.name} ${CAUSES[cause]}, so programs start no other for ${formatDuration(leftMs)}. ` +
    `To log in now, run \`${authCommand(idp)}\`.`
  );
}

function typedAtOf({ host }: Context, { isForShell }: Caller): number | undefined {
  return isForShell && host.terminal.isPresent() ? Date.now() - host.uptimeMs() : commandTypedAt(host);
}
