import type { CustomFetchOptions, ServerMetadata } from "openid-client";
import { type Network, sendTraced } from "../../system/network/http.ts";
import { parseObject } from "../../system/text.ts";
import { getJson, isOutage, outage } from "./discovery.ts";
import { type Reply, standardised } from "./reply.ts";

const SECRET_PARAMS = ["client_secret", "code", "code_verifier", "device_code", "refresh_token", "token"];

/** One conversation with a provider: what its requests need, and what they have shown. */
export interface Conversation {
  readonly network: Network;
  metadata: ServerMetadata;
  /** Cuts off a request that is under way. */
  signal?: AbortSignal;
  /** Those sent so far, to keep out of error messages. */
  readonly secrets: Set<string>;
  /** As the authorization request spelt it. openid-client would send a normalised one, which providers reject. */
  redirectUri?: string;
  /** The last successful reply of the token endpoint, not yet validated. */
  unvalidated?: Record<string, unknown>;
  onTokenReply?(unvalidated: Record<string, unknown>): Promise<void>;
}

/** The `fetch` under openid-client: our own HTTP, and replies in their standard form. */
export async function providerFetch(
  conversation: Conversation,
  url: string,
  { method, headers, body }: CustomFetchOptions,
): Promise<Response> {
  const { network, metadata, signal, secrets } = conversation;
  const form = new URLSearchParams(body instanceof URLSearchParams ? body : undefined);
  if (conversation.redirectUri && form.has("redirect_uri")) form.set("redirect_uri", conversation.redirectUri);
  for (const secret of SECRET_PARAMS.flatMap((name) => form.getAll(name))) {
    // Also as the form spells it, for a server that quotes the request.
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

  // A POST is never repeated: to a provider that rotates, a refresh sent twice looks like theft.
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

/** Without WWW-Authenticate, openid-client reports the body's error, which says more. */
function responseOf({ status, json }: Reply): Response {
  return json ? Response.json(json, { status }) : new Response(null, { status });
}
