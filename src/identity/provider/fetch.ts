import type { CustomFetchOptions, ServerMetadata } from "openid-client";
import { type HttpReply, type Network, sendTraced } from "../../system/network/http.ts";
import { parseObject } from "../../system/text.ts";
import { getFollowingRedirects, isOutage, outage } from "./discovery.ts";

const SECRET_PARAMS = ["client_secret", "code", "code_verifier", "device_code", "refresh_token", "token"];

/** One conversation with a provider: what its requests need, and what they have shown. */
export interface Conversation {
  readonly network: Network;
  readonly metadata: ServerMetadata;
  readonly signal: AbortSignal | undefined;
  /** Those sent so far, to keep out of error messages. */
  readonly secrets: Set<string>;
  /** As the authorization request spelt it. openid-client would send a normalised one, which providers reject. */
  redirectUri?: string;
  /** The last successful reply of the token endpoint, not yet validated. */
  unvalidated?: Record<string, unknown>;
  onTokenReply?(unvalidated: Record<string, unknown>): Promise<void>;
}

/** The `fetch` under openid-client: our own HTTP, with the providers' departures from the RFCs evened out. */
export async function providerFetch(
  conversation: Conversation,
  url: string,
  { method, headers, body }: CustomFetchOptions,
): Promise<Response> {
  const { network, metadata, signal, secrets } = conversation;
  const form = new URLSearchParams(body instanceof URLSearchParams ? body : undefined);
  if (conversation.redirectUri && form.has("redirect_uri")) form.set("redirect_uri", conversation.redirectUri);
  for (const name of SECRET_PARAMS) for (const secret of form.getAll(name)) secrets.add(secret);
  if (headers.authorization) secrets.add(headers.authorization.replace("Basic ", ""));

  const endpoint = Object.keys(metadata).find((name) => metadata[name] === url) ?? "request";
  const action = [endpoint.replace(/_(endpoint|uri)$/, ""), form.get("grant_type")].filter(Boolean).join(" ");
  // A POST is never repeated: to a provider that rotates, a refresh sent twice looks like theft.
  const reply =
    method === "GET"
      ? await getFollowingRedirects(network, action, url, signal)
      : await sendTraced(network, action, { url, method, headers, body: String(form), signal });

  const json = standardised(reply);
  const isPacing = form.has("device_code") && json?.error === "slow_down";
  if (isOutage(reply) && !isPacing) throw outage(url, reply);
  if (json && reply.status === 200 && form.has("grant_type")) {
    conversation.unvalidated = json;
    await conversation.onTokenReply?.(json);
  }
  // Without WWW-Authenticate, openid-client reports the body's error, which says more.
  return json ? Response.json(json, { status: reply.status }) : new Response(null, { status: reply.status });
}

function standardised(reply: HttpReply): Record<string, unknown> | undefined {
  const json = parseObject(reply.body.toString());
  // Google's names, in the device flow.
  if (json?.verification_url) json.verification_uri ??= json.verification_url;
  if (json?.error_code && reply.status >= 400) json.error ??= json.error_code;
  return json;
}
