import type { CustomFetchOptions, ServerMetadata } from "openid-client";
import { type Network, sendTraced } from "../../system/network/http.ts";
import { parseObject } from "../../system/text.ts";
import { getJson, isOutage, outageError } from "./discovery.ts";
import { normalizeReply, type Reply } from "./reply.ts";

const SECRET_PARAMS = ["client_secret", "code", "code_verifier", "device_code", "refresh_token", "token"];

/** The state shared by the requests of one login, refresh or revocation. */
export interface ProviderConnection {
  readonly network: Network;
  metadata: ServerMetadata;
  /** Aborts the request in progress. */
  signal?: AbortSignal;
  /** The secrets sent so far, to keep out of error messages. */
  readonly secrets: Set<string>;
  /** The exact text from the authorization request. Providers reject the normalised one of openid-client 6. */
  redirectUri?: string;
  /** The last successful reply of the token endpoint, not yet validated. */
  unvalidated?: Record<string, unknown>;
  onTokenReply?(unvalidated: Record<string, unknown>): Promise<void>;
}

/** Implements `fetch` for openid-client, using our HTTP client and normalising the replies. */
export async function providerFetch(
  connection: ProviderConnection,
  url: string,
  { method, headers, body }: CustomFetchOptions,
): Promise<Response> {
  const { network, metadata, signal, secrets } = connection;
  const form = new URLSearchParams(body instanceof URLSearchParams ? body : undefined);
  if (connection.redirectUri && form.has("redirect_uri")) form.set("redirect_uri", connection.redirectUri);
  for (const secret of SECRET_PARAMS.flatMap((name) => form.getAll(name))) {
    // Add the form-encoded spelling too, in case the server quotes the request.
    secrets.add(secret).add(String(new URLSearchParams({ "": secret })).slice(1));
  }
  if (headers.authorization) secrets.add(headers.authorization.replace("Basic ", ""));

  const endpoint = Object.keys(metadata).find((name) => metadata[name] === url) ?? "request";
  const action = [endpoint.replace(/_(endpoint|uri)$/, ""), form.get("grant_type")].filter(Boolean).join(" ");
  if (method === "GET") {
    const reply = await getJson(network, action, url, signal);
    if (isOutage(reply)) throw outageError(url, reply);
    return responseOf({ status: reply.status, json: parseObject(reply.body.toString()) });
  }

  // Never retry a POST: a provider that rotates refresh tokens treats a second use as theft.
  const sent = await sendTraced(network, action, { url, method, headers, body: String(form), signal });
  const reply = normalizeReply(sent, form);
  const isSlowDown = form.has("device_code") && reply.json?.error === "slow_down";
  if (isOutage(sent) && !isSlowDown) throw outageError(url, sent);
  if (reply.json && reply.status === 200 && form.has("grant_type")) {
    connection.unvalidated = reply.json;
    await connection.onTokenReply?.(reply.json);
  }
  return responseOf(reply);
}

/** Builds a Response without WWW-Authenticate, so that openid-client 6 reports the body's more detailed error. */
function responseOf({ status, json }: Reply): Response {
  return json ? Response.json(json, { status }) : new Response(null, { status });
}
