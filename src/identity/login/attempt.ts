import { idpLabel, type LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { hasCode, Oidc2awsError } from "../../errors.ts";
import type { Browser } from "../../system/process/browser.ts";
import { formatSpan } from "../../system/text.ts";
import { browserFlow } from "../flows/browser.ts";
import { deviceFlow } from "../flows/device.ts";
import type { LoginFlow } from "../flows/flow.ts";
import { pasteFlow } from "../flows/paste.ts";
import { connect } from "../provider/client.ts";
import { authorizationParams, type LoginWishes } from "../provider/quirks.ts";
import { saveLogin } from "../stored/tokens.ts";
import type { Identity } from "../types.ts";
import { noteFailure, noteSuccess, noteUnderWay } from "./note.ts";
import { loginCancelled } from "./required.ts";

const FLOWS = { browser: browserFlow, device: deviceFlow, paste: pasteFlow } satisfies Record<string, LoginFlow>;

export interface Attempt {
  idp: LoginIdp;
  flow: keyof typeof FLOWS;
  browser: Browser | undefined;
  wishes: LoginWishes;
  isDetached: boolean;
}

/**
 * Runs one login and stores it, with the outcome noted for other processes. The caller holds the login lock.
 * Nothing means that it lost the lock: the login was cancelled or replaced.
 */
export async function attemptLogin(
  context: Context,
  attempt: Attempt,
  evicted: AbortSignal,
): Promise<Identity | undefined> {
  const { idp, flow, browser, wishes, isDetached } = attempt;
  const { host, network, settings } = context;
  const stop = new AbortController();
  const { signal } = stop;
  const timer = setTimeout(() => stop.abort(timedOut(attempt, settings.loginTimeoutMs)), settings.loginTimeoutMs);
  evicted.addEventListener("abort", () => stop.abort(loginCancelled(idp)));
  const prompt = (text: string): void => {
    noteUnderWay(context, idp, { prompt: text, isDetached });
    host.tell(text);
  };

  try {
    noteUnderWay(context, idp, { isDetached });
    const provider = await connect(network, idp, signal);
    const params = authorizationParams(idp, provider.metadata, wishes);
    const { token, refreshToken } = await FLOWS[flow]({ host, provider, params, browser, signal, prompt });
    if (!token)
      throw new Oidc2awsError(
        "TOKEN_INVALID",
        "The provider gave no ID token.",
        "Allow the openid scope for the client.",
      );
    if (evicted.aborted) return undefined;

    // Some providers give a refresh token unasked. It is kept only where there is a safe or a chosen place for it.
    const refresh = wishes.refreshToken && refreshToken ? { refreshToken, scope: params.scope as string } : undefined;
    const identity = await saveLogin(context, idp, token, refresh);
    noteSuccess(context, idp);
    return identity;
  } catch (error) {
    if (evicted.aborted) return undefined;
    if (!hasCode(error, "FLOW_UNAVAILABLE")) noteFailure(context, idp, error);
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

function timedOut({ idp, flow }: Attempt, timeoutMs: number): Oidc2awsError {
  const registration = `If the provider showed an error, check that it allows the redirect URL ${idp.redirectUrl}. `;
  return new Oidc2awsError(
    "LOGIN_TIMEOUT",
    `The login to ${idpLabel(idp)} timed out after ${formatSpan(timeoutMs)} (LoginTimeout).`,
    `${flow === "device" ? "" : registration}Run \`oidc2aws auth\` to try again.`,
  );
}
