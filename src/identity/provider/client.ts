import * as oidc from "openid-client";
import { idpLabel, type LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import type { Notes } from "../../store/notes.ts";
import { CLOCK_TOLERANCE_MS } from "../../system/network/clock-drift.ts";
import { readIdToken } from "../decode-token.ts";
import { runName } from "../stored/session-lock.ts";
import type { IdToken } from "../types.ts";
import { type ClientMethod, clientMethods } from "./client-auth.ts";
import { discover } from "./discovery.ts";
import { explainProviderError, ProviderRefusal } from "./errors.ts";
import { type Conversation, providerFetch } from "./fetch.ts";
import { quirksOf } from "./quirks.ts";

/** The validated tokens from a login or a refresh. */
export interface Grant {
  token: IdToken | undefined;
  refreshToken: string | undefined;
}

export interface Provider extends Conversation {
  readonly idp: LoginIdp;
  readonly notes: Notes;
  /** The client authentication methods, in the order to try them. */
  methods: ClientMethod[];
}

interface ClientNote {
  /** The client authentication method that worked after another was refused. */
  method: string;
}

/** Runs discovery and returns a client for the provider. `signal` aborts only the discovery. */
export async function connect({ network, store }: Context, idp: LoginIdp, signal?: AbortSignal): Promise<Provider> {
  const { notes } = store;
  const metadata = await discover(network, idp.issuer, signal);
  const secrets = new Set(idp.clientSecret ? [idp.clientSecret] : []);
  const methods = clientMethods(idp, metadata, notes.read<ClientNote>(runName(idp, "client")).method);
  return { network, notes, idp, metadata, secrets, methods };
}

/**
 * Runs one openid-client operation and explains its failure. If the client itself may have been refused, it retries
 * with the next authentication method. That is safe: a provider checks the client before it uses up a code or token.
 */
export async function call<T>(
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
      if (error instanceof ProviderRefusal && (error.isOfRegistration || error.isUnexplained)) {
        refusals.push(error);
        continue;
      }
      // The client was accepted. Remember the method, in case the first try did use up the code.
      if (error instanceof ProviderRefusal || provider.unvalidated) prefer(provider, method);
      throw error;
    }
  }
  // Prefer an error that is not about the client: a wrong method always gives one of those, so it says less.
  throw refusals.find((refusal) => !refusal.isOfClient) ?? refusals[0];
}

function prefer(provider: Provider, method: ClientMethod): void {
  if (method === provider.methods[0]) return;
  provider.methods = [method, ...provider.methods.filter((other) => other !== method)];
  provider.notes.write<ClientNote>(runName(provider.idp, "client"), { method: method.name });
}

/** Runs an operation that ends at the token endpoint, and returns its validated tokens. */
export async function obtainGrant(
  provider: Provider,
  operation: (client: oidc.Configuration) => Promise<oidc.TokenEndpointResponse>,
): Promise<Grant> {
  const origin = idpLabel(provider.idp);
  provider.unvalidated = undefined;
  const reply: Partial<oidc.TokenEndpointResponse> = await call(provider, async (client) => {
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
      return operation(replayUnder(provider, issuerAlias));
    }
  });
  return { token: reply.id_token ? readIdToken(reply.id_token, origin) : undefined, refreshToken: reply.refresh_token };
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
function replayUnder(provider: Provider, issuer: string): oidc.Configuration {
  const metadata = { ...provider.metadata, issuer, authorization_response_iss_parameter_supported: false };
  const client = configurationOf({ ...provider, metadata });
  client[oidc.customFetch] = async (url, options) =>
    options.method === "POST" ? Response.json(provider.unvalidated) : providerFetch(provider, url, options);
  return client;
}
