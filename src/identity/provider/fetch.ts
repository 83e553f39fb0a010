import type { CustomFetchOptions, ServerMetadata } from "openid-client";
import { type Network, sendTraced } from "../../system/network/http.ts";
import { parseObject } from "../../system/text.ts";
import { getJson, isOutage, outage } from "./discovery.ts";
import { type Reply, standardised } from "./reply.ts";

const SECRET_PARAMS = ["client_secret", "code", "code_verifier", "device_code", "refresh_token", "token"];

/** The state shared by the requests of one login, refresh or revocation. */
export interface Conversation {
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
  conversation: Conversation,
  url: string,
  { method, headers, body }: CustomFetchOptions,
): Promise<Response> {
  const { network, metadata, signal, secrets } = conversation;
  const form = new URLSearchParams(body instanceof URLSearchParams ? body : undefined);
  if (conversation.redirectUri && form.has("redirect_uri")) form.set("redirect_uri", conversation.redirectUri);
  for (const secret of SECRET_PARAMS.flatMap((name) => form.getAll(name))) {
    // Add the form-encoded spelling too, in case the server quotes the request.
    secrets.add(secret).add(String(new URLSearchParams({ "": secret })).slice(1));
  }
  if (headers.authorization) secrets.add(headers.authorization.replace("Basic ", ""));

  const endpoint = Object.keys(metadata).find((name) => metadata[name] === url) ?? "request";
  const action = [endpoint.replace(/_(endpoint|uri)$/, ""), form.get("grant_type")].filter(Boolean).join(" ");
  if (method === "GET") {
    const reply = await getJson(network, action, url, signal);
    if (isOutage(reply)) throw outage(url, reply);
    return responseOf({ status: reply.status, json: parseObject(reply.body.toString()) });
  }

  // Never retry a POST: a provider that rotates refresh tokens treats a second use as theft.
  const sent = await sendTraced(network, action, { url, method, headers, body: String(form), signal });
  const reply = standardised(sent, form);
  const isPacing = form.has("device_code") && reply.json?.error === "slow_down";
  if (isOutage(sent) && !isPacing) throw outage(url, sent);
  if (reply.json && reply.status === 200 && form.has("grant_type")) {
    conversation.unvalidated = reply.json;
    await conversation.onTokenReply?.(reply.json);
  }
  return responseOf(reply);
}

/** Builds a Response without WWW-Authenticate, so that openid-client 6 reports the body's more detailed error. */
function responseOf({ status, json }: Reply): Response {
  return json ? Response.json(json, { status }) : new Response(null, { status });
}
