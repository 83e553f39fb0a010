import { type ClientAuth, ClientSecretPost, None, type ServerMetadata } from "openid-client";
import type { LoginIdp } from "../../config/idp.ts";

/** One client authentication method for the token endpoint. */
export interface ClientAuthMethod {
  name: "none" | "post" | "basic" | "basic-unencoded";
  authenticate: ClientAuth;
}

/**
 * Lists the client authentication methods to try, with `lastWorking` first. Discovery says which ones the provider
 * supports, but not which one this client is registered with.
 */
export function clientAuthMethods(
  { clientId, clientSecret, clientAuth }: LoginIdp,
  metadata: ServerMetadata,
  lastWorking?: string,
): ClientAuthMethod[] {
  if (!clientSecret) return [{ name: "none", authenticate: None() }];
  const post: ClientAuthMethod[] = [{ name: "post", authenticate: ClientSecretPost(clientSecret) }];
  // RFC 6749 section 2.3.1 URL-encodes both halves, but several servers never decode them. So leave `-`, `_`, `.` and
  // `~` alone, which openid-client 6 would encode, and also try a pair with other symbols unencoded.
  const encoded = `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`;
  const unencoded = `${clientId}:${clientSecret}`;
  const basic = [basicWith("basic", encoded)];
  if (unencoded !== encoded) basic.push(basicWith("basic-unencoded", unencoded));

  const listsPost = metadata.token_endpoint_auth_methods_supported?.includes("client_secret_post");
  const both = listsPost ? [...post, ...basic] : [...basic, ...post];
  const methods = clientAuth ? { post, basic }[clientAuth] : both;
  return methods.sort((a, b) => Number(b.name === lastWorking) - Number(a.name === lastWorking));
}

function basicWith(name: ClientAuthMethod["name"], pair: string): ClientAuthMethod {
  const authorization = `Basic ${Buffer.from(pair).toString("base64")}`;
  return { name, authenticate: (_server, _client, _body, headers) => headers.set("authorization", authorization) };
}
