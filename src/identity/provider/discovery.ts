import type { ServerMetadata } from "openid-client";
import { DISCOVERY_SUFFIX, normalizeIssuer } from "../../config/issuer.ts";
import { Oidc2awsError } from "../../errors.ts";
import type { HttpReply, Network } from "../../system/network/http.ts";
import { getFollowingRedirects } from "../../system/network/http.ts";
import { parseObject, sanitize } from "../../system/text.ts";
import { unlistedDeviceEndpoint } from "./quirks.ts";

/** Fetches the discovery document, and checks that it describes `issuer`. */
export async function discover(network: Network, issuer: string, signal?: AbortSignal): Promise<ServerMetadata> {
  const url = issuer + DISCOVERY_SUFFIX;
  const reply = await getJson(network, "discovery", url, signal);
  if (isOutage(reply)) throw outageError(url, reply);
  const metadata = reply.status === 200 ? parseObject(reply.body.toString()) : undefined;
  if (typeof metadata?.issuer !== "string") {
    throw new Oidc2awsError(
      "PROVIDER_REFUSED",
      `There is no OpenID Connect discovery document at ${url} (HTTP ${reply.status}).`,
      "Provider must be the issuer URL, with its path: a Keycloak realm or an Entra tenant, for example.",
    );
  }
  if (normalizeIssuer(metadata.issuer) !== issuer) throw issuerMismatch(issuer, sanitize(metadata.issuer));
  return metadata as ServerMetadata;
}

/** Throws if the provider has no endpoints for a login, as with an issuer of CI tokens. */
export function requireLoginEndpoint(metadata: ServerMetadata, flow?: string): void {
  const device = metadata.device_authorization_endpoint ?? unlistedDeviceEndpoint(metadata);
  const { authorization_endpoint, token_endpoint, jwks_uri } = metadata;
  const start = flow === "device" ? { device_authorization_endpoint: device } : { authorization_endpoint };
  const missing = Object.entries({ ...start, token_endpoint, jwks_uri })
    .filter(([, url]) => typeof url !== "string" || !URL.canParse(url))
    .map(([name]) => name);
  if (missing.length === 0) return;

  let hint =
    "Provider must be one that people log in to. For a CI system's tokens, set TokenFrom, TokenEnv or TokenFile.";
  if (token_endpoint && jwks_uri && device) hint = 'It offers device codes alone: set Flow = "device".';
  else if (token_endpoint && jwks_uri && authorization_endpoint) hint = 'Set Flow = "auto".';
  const message = `The discovery document of ${sanitize(metadata.issuer)} has no ${missing.join(" and no ")}.`;
  throw new Oidc2awsError("PROVIDER_REFUSED", message, hint);
}

export function getJson(network: Network, action: string, url: string, signal?: AbortSignal): Promise<HttpReply> {
  return getFollowingRedirects(network, action, { url, headers: { accept: "application/json" }, signal });
}

export function isOutage({ status }: HttpReply): boolean {
  return status >= 500 || status === 429 || status === 408;
}

export function outageError(url: string, { status }: HttpReply): Oidc2awsError {
  return new Oidc2awsError(
    "NETWORK",
    `The provider at ${new URL(url).host} is failing (HTTP ${status}).`,
    "Try again later.",
  );
}

function issuerMismatch(configured: string, reported: string): Oidc2awsError {
  return new Oidc2awsError(
    "PROVIDER_REFUSED",
    `The provider reports another issuer than the config names.\nProvider in the config: ${configured}\nIssuer in discovery:    ${reported}`,
    reported.includes("{tenantid}")
      ? 'Put your directory (tenant) ID in Provider, in place of "common" or "organizations".'
      : `If you trust that issuer, set Provider = "${reported}".`,
  );
}
