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

/** What a login or a refresh gave, validated. */
export interface Grant {
  token: IdToken | undefined;
  refreshToken: string | undefined;
}

export interface Provider extends Conversation {
  readonly idp: LoginIdp;
  readonly notes: Notes;
  /** In the order to try them. */
  methods: ClientMethod[];
}

interface ClientNote {
  /** The way of sending the secret that got through after another was refused. */
  method: string;
}

/** `signal` is for discovery alone. */
export async function connect({ network, store }: Context, idp: LoginIdp, signal?: AbortSignal): Promise<Provider> {
  const { notes } = store;
  const metadata = await discover(network, idp.issuer, signal);
  const secrets = new Set(idp.clientSecret ? [idp.clientSecret] : []);
  const methods = clientMethods(idp, metadata, notes.read<ClientNote>(runName(idp, "client")).method);
  return { network, notes, idp, metadata, secrets, methods };
}

/**
 * Runs one openid-client operation, and explains its failure. It is run again, with the secret sent in another way,
 * only after a refusal that may be of the client: a provider gives that before it spends a code or a refresh token.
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
      // The client got through. Where the first try cost the code after all, the next login starts the right way.
      if (error instanceof ProviderRefusal || provider.unvalidated) prefer(provider, method);
      throw error;
    }
  }
  // A way that is wrong for this client is always refused as such, so any other refusal says more.
  throw refusals.find((refusal) => !refusal.isOfClient) ?? refusals[0];
}

function prefer(provider: Provider, method: ClientMethod): void {
  if (method === provider.methods[0]) return;
  provider.methods = [method, ...provider.methods.filter((other) => other !== method)];
  provider.notes.write<ClientNote>(runName(provider.idp, "client"), { method: method.name });
}

/** `call`, for an operation that ends at the token endpoint. */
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
      // This also explains an algorithm that STS would refuse better than openid-client does.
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
