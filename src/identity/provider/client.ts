import * as oidc from "openid-client";
import { tokenRevocation } from "openid-client";
import { idpLabel, type LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { toFailure } from "../../errors.ts";
import type { StateFiles } from "../../store/state-files.ts";
import { CLOCK_TOLERANCE_MS } from "../../system/network/clock-drift.ts";
import { readIdToken } from "../decode-token.ts";
import { runName } from "../stored/token-lock.ts";
import type { IdToken } from "../types.ts";
import { type ClientAuthMethod, clientAuthMethods } from "./client-auth.ts";
import { discover } from "./discovery.ts";
import { explainProviderError, ProviderRefusal } from "./errors.ts";
import { type ProviderConnection, providerFetch } from "./fetch.ts";
import { IAM_SCOPE, quirksOf } from "./quirks.ts";

/** The validated tokens from a login or a refresh. */
export interface Grant {
  token: IdToken | undefined;
  refreshToken: string | undefined;
}

export interface Provider extends ProviderConnection {
  readonly idp: LoginIdp;
  readonly stateFiles: StateFiles;
  /** The client authentication methods, in the order to try them. */
  methods: ClientAuthMethod[];
  /** The scope that the login asked for. */
  scope?: string;
}

interface ClientAuthState {
  /** The client authentication method that worked after another was refused. */
  method: string;
}

/** Runs discovery and returns a client for the provider. `signal` aborts only the discovery. */
export async function connect({ network, store }: Context, idp: LoginIdp, signal?: AbortSignal): Promise<Provider> {
  const { stateFiles } = store;
  const metadata = await discover(network, idp.issuer, signal);
  const secrets = new Set(idp.clientSecret ? [idp.clientSecret] : []);
  const methods = clientAuthMethods(idp, metadata, stateFiles.read<ClientAuthState>(runName(idp, "client")).method);
  return { network, stateFiles, idp, metadata, secrets, methods };
}

/**
 * Runs one openid-client operation and explains its failure. If the client itself may have been refused, it retries
 * with the next authentication method. That is safe: a provider checks the client before it uses up a code or token.
 */
export async function callProvider<T>(
  provider: Provider,
  operation: (client: oidc.Configuration) => Promise<T> | T,
): Promise<T> {
  const refusals: ProviderRefusal[] = [];
  for (const method of provider.methods) {
    try {
      const result = await operation(configurationOf(provider, method));
      prefer(provider, method);
      return result;
    } catch (thrown) {
      provider.signal?.throwIfAborted();
      const error = explainProviderError(thrown, provider);
      if (error instanceof ProviderRefusal && (error.isClientSetupError || error.hasNoErrorCode)) {
        refusals.push(error);
        continue;
      }
      // The client was accepted. Remember the method, in case the first try did use up the code.
      if (error instanceof ProviderRefusal || provider.unvalidated) prefer(provider, method);
      throw error;
    }
  }
  // Prefer an error that is not about the client: a wrong method always gives one of those, so it says less.
  throw refusals.find((refusal) => !refusal.isClientAuthError) ?? refusals[0];
}

function prefer(provider: Provider, method: ClientAuthMethod): void {
  if (method === provider.methods[0]) return;
  provider.methods = [method, ...provider.methods.filter((other) => other !== method)];
  provider.stateFiles.write<ClientAuthState>(runName(provider.idp, "client"), { method: method.name });
}

/** Runs an operation that ends at the token endpoint, and returns its validated tokens. */
export async function obtainGrant(
  provider: Provider,
  operation: (client: oidc.Configuration) => Promise<oidc.TokenEndpointResponse>,
): Promise<Grant> {
  const origin = idpLabel(provider.idp);
  provider.unvalidated = undefined;
  const reply: Partial<oidc.TokenEndpointResponse> = await callProvider(provider, async (client) => {
    try {
      return await operation(client);
    } catch (error) {
      const { unvalidated, metadata } = provider;
      if (unvalidated && !unvalidated.id_token) return {};
      if (typeof unvalidated?.id_token !== "string") throw error;
      // Decoding also reports an algorithm that STS would refuse, more clearly than openid-client does.
      const { iss } = readIdToken(unvalidated.id_token, origin).claims;
      const { issuerAlias } = quirksOf(metadata);
      if (issuerAlias === undefined || iss !== issuerAlias) throw error;
      return operation(revalidatingClient(provider, issuerAlias));
    }
  });
  const token = reply.id_token ? readIdToken(reply.id_token, origin) : undefined;
  // A reply names the scope if the user granted less than was asked for (RFC 6749 section 5.1).
  const hasIamScope = [provider.scope, reply.scope ?? provider.scope].every((scope) =>
    scope?.split(" ").includes(IAM_SCOPE),
  );
  if (token && hasIamScope) token.accessToken = reply.access_token;
  return { token, refreshToken: reply.refresh_token };
}

function configurationOf(provider: Provider, method = provider.methods[0]): oidc.Configuration {
  const { idp, metadata } = provider;
  const tolerance = { [oidc.clockTolerance]: CLOCK_TOLERANCE_MS / 1000 };
  const client = new oidc.Configuration(metadata, idp.clientId, tolerance, method?.authenticate);
  client[oidc.customFetch] = (url, options) => providerFetch(provider, url, options);
  // Check the ID token's signature. By default, openid-client 6 relies on TLS instead.
  oidc.enableNonRepudiationChecks(client);
  if (idp.issuer.startsWith("http:")) oidc.allowInsecureRequests(client);
  return client;
}

/** Returns a client that validates the last reply again under another issuer: openid-client 6 takes only one. */
function revalidatingClient(provider: Provider, issuer: string): oidc.Configuration {
  const metadata = { ...provider.metadata, issuer, authorization_response_iss_parameter_supported: false };
  const client = configurationOf({ ...provider, metadata });
  client[oidc.customFetch] = async (url, options) =>
    options.method === "POST" ? Response.json(provider.unvalidated) : providerFetch(provider, url, options);
  return client;
}

/** Revokes a refresh token. Returns the reason if that fails. */
export async function revoke(provider: Provider, refreshToken: string): Promise<string | undefined> {
  if (!provider.metadata.revocation_endpoint) return "The provider offers no revocation.";
  try {
    await callProvider(provider, (client) =>
      tokenRevocation(client, refreshToken, { token_type_hint: "refresh_token" }),
    );
    return undefined;
  } catch (error) {
    return toFailure(error).message;
  }
}
