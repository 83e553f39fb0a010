import { calculatePKCECodeChallenge, randomPKCECodeVerifier, randomState, type ServerMetadata } from "openid-client";
import type { LoginIdp } from "../../config/idp.ts";
import { toFailure } from "../../errors.ts";
import { type HttpReply, type Network, sendWithRetries } from "../../system/network/http.ts";
import { sanitize } from "../../system/text.ts";
import { redirectUriFor } from "../flows/code-grant.ts";
import { authorizationParams } from "./quirks.ts";

export type ProbeResult =
  { outcome: "accepted" | "unknown"; detail: string } | { outcome: "rejected"; detail: string; fix: string };

/** What the provider refused. `grant` is the client's use of the authorization code flow. */
type Refused = "client" | "redirect" | "grant" | "scope";

// Stands in for the free port that a browser login gets where RedirectURL has port 0.
const EPHEMERAL_PORT = 54321;

/** The errors in a redirect to our own URL (RFC 6749 section 4.1.2.1) that every login would get too. */
const REDIRECTED_ERRORS = new Map<string, Refused>([
  ["invalid_client", "client"],
  ["unauthorized_client", "grant"],
  ["unsupported_response_type", "grant"],
  ["invalid_scope", "scope"],
]);

// No standard covers a provider's own error page, so match whole phrases: any page may quote the request's parameters.
const ERROR_PHRASES: readonly [Refused, RegExp][] = [
  ["redirect", /\b(invalid|unregistered|bad)[ _](parameter: )?(redirect|callback)([ _]ur[il])?/i],
  ["redirect", /\b(redirect|callback)([ _]ur[il])?'?[ _](mismatch|(did|does) not match|is not valid|parameter must)/i],
  ["client", /\b(invalid|unknown|deleted|disabled)[ _]client(_id)?\b|\bclient (not found|disabled|does not exist)/i],
  ["client", /\binvalid value for '?client_id/i],
];

// Entra ID (v2.0) shows its errors on a page with status 200, which only their codes tell from a login page.
const ENTRA_CODES: readonly [Refused, RegExp][] = [
  ["redirect", /\bAADSTS50011\b/],
  ["client", /\bAADSTS700016\b/],
];

/**
 * Asks the provider whether it knows ClientID and RedirectURL, with an authorization request that has `prompt=none`.
 * It sends no secret and follows no redirect. Without cookies, a provider that knows both redirects with an error
 * such as `login_required` (OpenID Connect Core section 3.1.2.6). Never throws.
 */
export async function probeClient(network: Network, idp: LoginIdp, metadata: ServerMetadata): Promise<ProbeResult> {
  const endpoint = metadata.authorization_endpoint;
  if (!endpoint) return { outcome: "unknown", detail: "The provider has no authorization endpoint to ask." };
  const redirectUri = redirectUriFor(idp.redirectUrl, idp.flow === "paste" ? undefined : EPHEMERAL_PORT);
  let url: string;
  let reply: HttpReply;
  try {
    url = await probeUrl(endpoint, idp, metadata, redirectUri);
    reply = await sendWithRetries(network, "authorization", { url, headers: { "accept-language": "en" } });
  } catch (error) {
    return { outcome: "unknown", detail: toFailure(error).message };
  }

  const target = redirectTarget(reply, url);
  const isSentBack = target !== undefined && withoutQuery(target) === withoutQuery(new URL(redirectUri));
  const refusal = isSentBack ? refusalInRedirect(target) : refusalOnPage(reply, target);
  if (!refusal && !isSentBack) {
    return { outcome: "unknown", detail: `The provider's answer (HTTP ${reply.status}) is neither a yes nor a no.` };
  }
  // A client for the device flow alone needs no redirect URL, and may not use the authorization code flow.
  if (idp.flow === "device" && refusal?.refused !== "client") {
    return { outcome: "accepted", detail: "the provider knows ClientID" };
  }
  if (!refusal) return { outcome: "accepted", detail: "the provider knows ClientID and RedirectURL" };
  const [what, fix] = adviceFor(refusal.refused, idp);
  return { outcome: "rejected", detail: `The provider rejects ${what}: "${sanitize(refusal.quote)}".`, fix };
}

async function probeUrl(endpoint: string, idp: LoginIdp, metadata: ServerMetadata, redirect: string): Promise<string> {
  const url = new URL(endpoint);
  const params = {
    ...authorizationParams(idp, metadata, { refreshToken: false, chooseAccount: false, iamScope: false }),
    prompt: "none",
    response_type: "code",
    client_id: idp.clientId,
    redirect_uri: redirect,
    state: randomState(),
    nonce: randomState(),
    code_challenge: await calculatePKCECodeChallenge(randomPKCECodeVerifier()),
    code_challenge_method: "S256",
  };
  for (const [name, value] of Object.entries(params)) url.searchParams.set(name, value);
  return url.href;
}

function redirectTarget({ status, headers: { location } }: HttpReply, base: string): URL | undefined {
  return status >= 300 && status < 400 && location && URL.canParse(location, base)
    ? new URL(location, base)
    : undefined;
}

function withoutQuery({ origin, pathname }: URL): string {
  return origin + pathname;
}

interface Refusal {
  refused: Refused;
  /** The provider's own words. */
  quote: string;
}

function refusalInRedirect({ searchParams }: URL): Refusal | undefined {
  const error = searchParams.get("error") ?? "";
  const refused = REDIRECTED_ERRORS.get(error);
  return refused && { refused, quote: [error, searchParams.get("error_description")].filter(Boolean).join(": ") };
}

/** Looks for a refusal on the provider's error page, or in the address of the one that it redirects to. */
function refusalOnPage({ status, body }: HttpReply, target: URL | undefined): Refusal | undefined {
  if (target) {
    // Cognito names the error in `error`: https://github.com/aws/aws-aspnet-cognito-identity-provider/issues/167
    // Google names it in `authError`, a base64 message whose first field is the OAuth error code.
    const { error = "", error_description = "", authError = "" } = Object.fromEntries(target.searchParams);
    const googleError = /[a-z_]{4,}/.exec(Buffer.from(authError, "base64").toString("latin1"))?.[0] ?? "";
    return findRefusal(ERROR_PHRASES, `${error} ${error_description} ${googleError}`);
  }
  const text = body.toString().replace(/&(#39|#x27|apos);/g, "'");
  return findRefusal(status >= 400 && status < 500 ? [...ERROR_PHRASES, ...ENTRA_CODES] : ENTRA_CODES, text);
}

function findRefusal(patterns: typeof ERROR_PHRASES, text: string): Refusal | undefined {
  for (const [refused, pattern] of patterns) {
    const [quote] = pattern.exec(text) ?? [];
    if (quote) return { refused, quote };
  }
  return undefined;
}

function adviceFor(refused: Refused, { clientId, redirectUrl }: LoginIdp): [what: string, fix: string] {
  const deviceOnly = 'For a client that allows only the device flow, set Flow = "device".';
  switch (refused) {
    case "client":
      return [`ClientID ${sanitize(clientId)}`, "Copy ClientID from the client registered at this provider."];
    case "redirect": {
      const register =
        new URL(redirectUrl).port === "0"
          ? "Port 0 needs a provider that allows any port: set RedirectURL to a registered URL."
          : "Register that URL for the client, or set RedirectURL to one that is registered.";
      return [`RedirectURL ${sanitize(redirectUrl)}`, `${register} ${deviceOnly}`];
    }
    case "grant":
      return ["a browser login by this client", `Allow it the authorization code grant. ${deviceOnly}`];
    case "scope":
      return ["the scopes", "Allow them for the client, or change Scopes."];
  }
}
