import * as oidc from "openid-client";
import { renderUnicodeCompact } from "uqr";
import { hasCode, Oidc2awsError, toFailure } from "../../errors.ts";
import { isTransientFailure } from "../../system/network/http.ts";
import { safeUrl } from "../../system/network/url.ts";
import { openBrowser } from "../../system/process/browser.ts";
import { foreign } from "../../system/text.ts";
import { call, type Grant, obtainGrant } from "../provider/client.ts";
import type { FlowInput } from "./flow.ts";

const LONGEST_POLL_SECONDS = 60;
// A longer link makes a code that no longer fits a terminal.
const LONGEST_QR_LINK = 200;

export async function deviceFlow(input: FlowInput): Promise<Grant> {
  const { host, provider, browser, signal, prompt } = input;
  const authorization = await authorizeDevice(input);
  const page = safeUrl(authorization.verification_uri)?.href;
  if (!page) throw unavailable("The provider's page for device codes is not an https URL.");
  const link = safeUrl(authorization.verification_uri_complete ?? "")?.href ?? page;

  const qr = link.length <= LONGEST_QR_LINK ? `${renderUnicodeCompact(link, { border: 2 })}\n\n` : "";
  prompt(`${qr}To log in, scan the code or open ${page}\nand confirm this code: ${foreign(authorization.user_code)}\n`);
  // Where nobody sees a terminal, the browser is the only way to reach the person.
  if (browser && !host.terminal.isPresent()) void openBrowser(browser, link);

  for (let interval = authorization.interval ?? 5; ; interval = Math.min(interval * 2, LONGEST_POLL_SECONDS)) {
    try {
      return await obtainGrant(provider, (client) => {
        // A reply that is only being validated again needs no wait.
        const pacing = { interval: provider.unvalidated ? 0 : interval };
        return oidc.pollDeviceAuthorizationGrant(client, { ...authorization, ...pacing }, undefined, { signal });
      });
    } catch (error) {
      if (provider.unvalidated || !isTransientFailure(error)) throw error;
    }
  }
}

async function authorizeDevice({ provider, params }: FlowInput): Promise<oidc.DeviceAuthorizationResponse> {
  if (!provider.metadata.device_authorization_endpoint) throw unavailable("The provider offers no device login.");
  // The other defaults steer an authorization page, and are not defined for this request.
  const own = Object.entries(params).filter(([name]) => name === "scope" || name in provider.idp.authParams);
  try {
    return await call(provider, (client) => oidc.initiateDeviceAuthorization(client, Object.fromEntries(own)));
  } catch (error) {
    if (!hasCode(error, "PROVIDER_REFUSED")) throw error;
    throw unavailable(`A device login could not be started. ${toFailure(error).message}`);
  }
}

function unavailable(message: string): Oidc2awsError {
  const hint = "Use --flow paste, or allow the device grant for this client (Google needs a separate client for it).";
  return new Oidc2awsError("FLOW_UNAVAILABLE", message, hint);
}
