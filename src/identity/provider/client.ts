import * as oidc from "openid-client";
import { idpLabel, type LoginIdp } from "../../config/idp.ts";
import { CLOCK_TOLERANCE_MS } from "../../system/network/clock-drift.ts";
import type { Network } from "../../system/network/http.ts";
import { readIdToken } from "../decode-token.ts";
import type { IdToken } from "../types.ts";
import { discover } from "./discovery.ts";
import { explainProviderError } from "./errors.ts";
import { type Conversation, providerFetch } from "./fetch.ts";
import { quirksOf } from "./quirks.ts";

/** What a login or a refresh gave, validated. */
export interface Grant {
  token: IdToken | undefined;
  refreshToken: string | undefined;
}

export interface Provider extends Conversation {
  readonly idp: LoginIdp;
  /** Those not yet refused, in the order to try them. */
  clientAuths: oidc.ClientAuth[];
}

export async function connect(network: Network, idp: LoginIdp, signal?: AbortSignal): Promise<Provider> {
  const metadata = await discover(network, idp.issuer, signal);
  const secrets = new Set(idp.clientSecret ? [idp.clientSecret] : []);
  return { network, idp, metadata, signal, secrets, clientAuths: clientAuthsFor(idp, metadata) };
}

/** Discovery says what the provider takes but not what this client is registered with, so both ways are tried. */
function clientAuthsFor({ clientSecret }: LoginIdp, metadata: oidc.ServerMetadata): oidc.ClientAuth[] {
  if (!clientSecret) return [oidc.None()];
  const auths = [oidc.ClientSecretPost(clientSecret), oidc.ClientSecretBasic(clientSecret)];
  return metadata.token_endpoint_auth_methods_supported?.includes("client_secret_post") ? auths : auths.reverse();
}

/** Runs one openid-client operation, and explains its failure. */
export async function call<T>(
  provider: Provider,
  operation: (client: oidc.Configuration) => Promise<T> | T,
): Promise<T> {
  try {
    return await operation(configurationOf(provider));
  } catch (error) {
    provider.signal?.throwIfAborted();
    const isClientRefused = error instanceof oidc.ResponseBodyError && error.error === "invalid_client";
    if (!isClientRefused || provider.clientAuths.length === 1) throw explainProviderError(error, provider);
    provider.clientAuths.shift();
    return call(provider, operation);
  }
}

/** `call`, for an operation that ends at the token endpoint. */
export async function obtainGrant(
  provider: Provider,
  operation: (client: oidc.Configuration) => Promise<oidc.TokenEndpointResponse>,
): Promise<Grant> {
  const origin = idpLabel(provider.idp);
  const reply = await call(provider, async (client) => {
    try {
      return await operation(client);
    } catch (error) {
      const { unvalidated, metadata } = provider;
      if (typeof unvalidated?.id_token !== "string") throw error;
      // This also explains an algorithm that STS would refuse better than openid-client does.
      const { iss } = readIdToken(unvalidated.id_token, origin).claims;
      const { issuerAlias } = quirksOf(metadata);
      if (issuerAlias === undefined || iss !== issuerAlias) throw error;
      return operation(replayUnder(provider, issuerAlias));
    }
  });
  return { token: reply.id_token ? readIdToken(reply.id_token, origin) : undefined, refreshToken: reply.refresh_token };
}

function configurationOf(provider: Provider): oidc.Configuration {
  const { idp, metadata, clientAuths } = provider;
  const tolerance = { [oidc.clockTolerance]: CLOCK_TOLERANCE_MS / 1000 };
  const client = new oidc.Configuration(metadata, idp.clientId, tolerance, clientAuths[0]);
  client[oidc.customFetch] = (url, options) => providerFetch(provider, url, options);
  // Left to itself openid-client relies on TLS, and does not check an ID token's signature.
  oidc.enableNonRepudiationChecks(client);
  if (idp.issuer.startsWith("http:")) oidc.allowInsecureRequests(client);
  return client;
}

/** openid-client knows one issuer at a time. This has it validate the reply at hand again, under the other name. */
function replayUnder(provider: Provider, issuer: string): oidc.Configuration {
  const metadata = { ...provider.metadata, issuer, authorization_response_iss_parameter_supported: false };
  const client = configurationOf({ ...provider, metadata });
  client[oidc.customFetch] = async (url, options) =>
    options.method === "POST" ? Response.json(provider.unvalidated) : providerFetch(provider, url, options);
  return client;
}
