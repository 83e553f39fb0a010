import * as oidc from "openid-client";
import { renderUnicodeCompact } from "uqr";
import { hasCode, Oidc2awsError, toFailure } from "../../errors.ts";
import { isTransientFailure } from "../../system/network/http.ts";
import { parseSecureUrl } from "../../system/network/url.ts";
import { sanitize } from "../../system/text.ts";
import { authCommand, loginRequired } from "../login/required.ts";
import { callProvider, obtainGrant } from "../provider/client.ts";
import { CLIENT_HINT, ProviderRefusal } from "../provider/errors.ts";
import { unlistedDeviceEndpoint } from "../provider/quirks.ts";
import type { FlowInput, LoginGrant } from "./flow.ts";
import { withOpenLink } from "./flow.ts";

const MAX_POLL_SECONDS = 60;
// The QR code of a longer link does not fit in a terminal.
const MAX_QR_LINK_LENGTH = 200;

interface DeviceRequest {
  authorization: oidc.DeviceAuthorizationResponse;
  /** The PKCE parameter to send with each poll. */
  pkce?: { code_verifier: string };
}

export async function deviceFlow(input: FlowInput): Promise<LoginGrant> {
  const { host, provider, canPrompt, prompt } = input;
  const request = await authorizeDevice(input);
  const { verification_uri, verification_uri_complete = "", user_code } = request.authorization;
  const page = parseSecureUrl(verification_uri)?.href;
  if (!page) throw unavailable("The provider's page for device codes is not an https URL.");
  const link = parseSecureUrl(verification_uri_complete)?.href ?? page;
  if (!canPrompt && link === page) {
    throw loginRequired(provider.idp, "but there is no terminal here to show the code that its page asks for");
  }

  const qr = link.length <= MAX_QR_LINK_LENGTH ? `${renderUnicodeCompact(link, { border: 2 })}\n\n` : "";
  const withCode = link === page ? "" : `This link has the code in it:\n\n  ${link}\n\n`;
  prompt(
    `${qr}To log in, ${qr ? "scan the code or " : ""}open ${page}\nand confirm this code: ${sanitize(user_code)}\n${withCode}` +
      `If that page fails, run \`${authCommand(provider.idp)} --flow paste\`.\n`,
  );
  // Open a browser only if there is no terminal to show the code on.
  const browsers = host.terminal.isPresent() ? [] : input.browsers;
  return withOpenLink({ ...input, browsers }, link, (signal) => awaitGrant({ ...input, signal }, request));
}

async function authorizeDevice({ provider, params }: FlowInput): Promise<DeviceRequest> {
  const { idp, metadata } = provider;
  // Guess an unlisted endpoint only if the device flow was asked for. Otherwise the paste flow is the safer choice.
  const guess = idp.flow === "device" ? unlistedDeviceEndpoint(metadata) : undefined;
  const endpoint = metadata.device_authorization_endpoint ?? guess;
  if (!endpoint) throw unavailable("The provider offers no device login.");
  provider.metadata = { ...metadata, device_authorization_endpoint: endpoint };

  // Send only the scope and AuthParams: the other parameters are not defined for a device request.
  const own = Object.fromEntries(Object.entries(params).filter(([name]) => name === "scope" || name in idp.authParams));
  const start = (extra?: Record<string, string>): Promise<oidc.DeviceAuthorizationResponse> =>
    callProvider(provider, (client) => oidc.initiateDeviceAuthorization(client, { ...own, ...extra }));
  // Retry with PKCE. RFC 8628 has none, but Keycloak 26 demands it from a client that must use PKCE elsewhere.
  const startWithPkce = async (refusal: unknown): Promise<DeviceRequest> => {
    if (!(refusal instanceof ProviderRefusal && /^invalid_request|code_challenge|PKCE/i.test(refusal.detail))) {
      throw refusal;
    }
    const code_verifier = oidc.randomPKCECodeVerifier();
    const code_challenge = await oidc.calculatePKCECodeChallenge(code_verifier);
    return { authorization: await start({ code_challenge, code_challenge_method: "S256" }), pkce: { code_verifier } };
  };

  try {
    return await start().then((authorization) => ({ authorization }), startWithPkce);
  } catch (error) {
    if (!hasCode(error, "PROVIDER_REFUSED")) throw error;
    const mayBeSecret = error instanceof ProviderRefusal && error.isClientAuthError;
    throw unavailable(`A device login could not be started. ${toFailure(error).message}`, mayBeSecret);
  }
}

async function awaitGrant({ provider, signal }: FlowInput, request: DeviceRequest): Promise<LoginGrant> {
  const { authorization, pkce } = request;
  for (let interval = authorization.interval ?? 5; ; interval = Math.min(interval * 2, MAX_POLL_SECONDS)) {
    try {
      const { token, refreshToken } = await obtainGrant(provider, (client) => {
        // Do not wait if we are only validating a reply again.
        const pacing = { interval: provider.unvalidated ? 0 : interval };
        return oidc.pollDeviceAuthorizationGrant(client, { ...authorization, ...pacing }, pkce, { signal });
      });
      if (!token) throw unavailable("The provider's device login gives no ID token.");
      return { token, refreshToken };
    } catch (error) {
      signal.throwIfAborted();
      // Entra ID (v2.0) gives a code to any client, and refuses one that may not use this flow only when it polls.
      if (error instanceof ProviderRefusal && error.code === "PROVIDER_REFUSED" && error.isClientSetupError) {
        const mayBeSecret = error.isClientAuthError && provider.idp.clientSecret !== undefined;
        throw unavailable(`This client may not finish a device login.\n${error.detail}`, mayBeSecret);
      }
      if (provider.unvalidated || !isTransientFailure(error)) throw error;
    }
  }
}

function unavailable(message: string, mayBeSecret = false): Oidc2awsError {
  const hint =
    "Use --flow paste, or allow the device grant for this client " +
    '("Allow public client flows" at Entra ID; Google needs a separate client for it).';
  return new Oidc2awsError("FLOW_UNAVAILABLE", message, mayBeSecret ? `${hint} ${CLIENT_HINT}` : hint);
}
