import { idpLabel, type LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { hasCode, Oidc2awsError } from "../../errors.ts";
import type { Browser } from "../../system/process/browser.ts";
import { formatDuration } from "../../system/text.ts";
import { browserFlow } from "../flows/browser.ts";
import { deviceFlow } from "../flows/device.ts";
import type { LoginFlow } from "../flows/flow.ts";
import { pasteFlow } from "../flows/paste.ts";
import { connect } from "../provider/client.ts";
import { type AuthorizationOptions, asksOffline, authorizationParams } from "../provider/quirks.ts";
import { saveLogin } from "../stored/tokens.ts";
import type { Identity } from "../types.ts";
import { authCommand, loginCancelled } from "./required.ts";
import { clearLoginState, type Pause, recordLoginFailure, startPause, writeLoginState } from "./state.ts";

const FLOWS = { browser: browserFlow, device: deviceFlow, paste: pasteFlow } satisfies Record<string, LoginFlow>;

export interface Attempt {
  idp: LoginIdp;
  flow: keyof typeof FLOWS;
  browsers: Browser[];
  /** Whether the user can see a prompt. */
  canPrompt: boolean;
  authorization: AuthorizationOptions;
  /** Whether the caller cannot use a login in which the user withheld that scope. */
  needsIamScope: boolean;
  isDetached: boolean;
}

/**
 * Runs one login, stores its tokens, and records the outcome for other processes. The caller holds the login lock.
 * Returns undefined if that lock was lost, because the login was cancelled or replaced.
 */
export async function attemptLogin(
  context: Context,
  attempt: Attempt,
  evicted: AbortSignal,
): Promise<Identity | undefined> {
  const { idp, flow, browsers, canPrompt, authorization, isDetached } = attempt;
  const { host, settings } = context;
  const cancel = new AbortController();
  const stop = new AbortController();
  const { signal } = stop;
  const timer = setTimeout(() => stop.abort(timedOut(attempt, settings.loginTimeoutMs)), settings.loginTimeoutMs);
  evicted.addEventListener("abort", () => {
    for (const controller of [stop, cancel]) controller.abort(loginCancelled(idp));
  });
  let hasPrompted = false;
  const prompt = (text: string): void => {
    hasPrompted = true;
    writeLoginState(context, idp, { prompt: text, isDetached });
    host.tell(text);
  };

  try {
    writeLoginState(context, idp, { isDetached });
    const provider = await connect(context, idp, signal);
    // LoginTimeout limits only the wait for the user. After that, the token request has its own timeout.
    provider.signal = cancel.signal;
    const params = authorizationParams(idp, provider.metadata, authorization);
    provider.scope = params.scope;
    const { token, refreshToken } = await FLOWS[flow]({ host, provider, params, browsers, canPrompt, signal, prompt });
    if (evicted.aborted) return undefined;

    const missing = asksOffline(params) ? "not-given" : "not-asked";
    const renewal = refreshToken ? { refreshToken, scope: params.scope as string } : missing;
    // Some providers send a refresh token unasked. Store it only if we wanted one, and so have a place for it.
    const identity = await saveLogin(context, idp, token, authorization.refreshToken ? renewal : undefined);
    if (attempt.needsIamScope && !token.accessToken) startPause(context, idp, "denied");
    else clearLoginState(context, idp);
    return identity;
  } catch (error) {
    if (evicted.aborted) return undefined;
    if (!hasCode(error, "FLOW_UNAVAILABLE")) recordLoginFailure(context, idp, error);
    // LOGIN_REQUIRED means that no tab opened, or that the user cancelled.
    const hasReachedUser = hasPrompted && !hasCode(error, "FLOW_UNAVAILABLE", "LOGIN_REQUIRED");
    if (hasReachedUser) startPause(context, idp, pauseCauseOf(error));
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

function pauseCauseOf(error: unknown): Pause["cause"] {
  if (hasCode(error, "LOGIN_TIMEOUT")) return "timed-out";
  return hasCode(error, "LOGIN_FAILED") ? "denied" : "failed";
}

function timedOut({ idp, flow }: Attempt, timeoutMs: number): Oidc2awsError {
  const [again, paste] = [`Run \`${authCommand(idp)}\` to try again`, `\`${authCommand(idp)} --flow paste\``];
  const checkRedirect = `If the provider showed an error, check that it allows the redirect URL ${idp.redirectUrl}.`;
  const hints = {
    browser: `${again}, or ${paste} if the browser is on another machine or did not open. ${checkRedirect}`,
    device: `${again}, or ${paste} if the provider's page showed an error.`,
    paste: `${again}. ${checkRedirect}`,
  };
  const message = `The login to ${idpLabel(idp)} timed out after ${formatDuration(timeoutMs)} (LoginTimeout).`;
  return new Oidc2awsError("LOGIN_TIMEOUT", message, hints[flow]);
}
