import { type ClientAuth, ClientSecretPost, None, type ServerMetadata } from "openid-client";
import type { LoginIdp } from "../../config/idp.ts";

/** One way of telling the provider which client this is. */
export interface ClientMethod {
  name: "none" | "post" | "basic" | "basic-unencoded";
  authenticate: ClientAuth;
}

/**
 * The ways to try, in order. Discovery says what the provider takes, but not what this client is registered with.
 * `proven` names the one that got through before.
 */
export function clientMethods(
  { clientId, clientSecret, clientAuth }: LoginIdp,
  metadata: ServerMetadata,
  proven?: string,
): ClientMethod[] {
  if (!clientSecret) return [{ name: "none", authenticate: None() }];
  const post: ClientMethod[] = [{ name: "post", authenticate: ClientSecretPost(clientSecret) }];
  // RFC 6749 has both halves encoded, which several servers never undo. So `-`, `_`, `.` and `~`, which openid-client
  // would encode too, stay as they are, and a pair with other signs is also tried as it is.
  const encoded = `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`;
  const unencoded = `${clientId}:${clientSecret}`;
  const basic = [basicWith("basic", encoded)];
  if (unencoded !== encoded) basic.push(basicWith("basic-unencoded", unencoded));

  const listsPost = metadata.token_endpoint_auth_methods_supported?.includes("client_secret_post");
  const both = listsPost ? [...post, ...basic] : [...basic, ...post];
  const methods = clientAuth ? { post, basic }[clientAuth] : both;
  return methods.sort((a, b) => Number(b.name === proven) - Number(a.name === proven));
}

function basicWith(name: ClientMethod["name"], pair: string): ClientMethod {
  const authorization = `Basic ${Buffer.from(pair).toString("base64")}`;
  return { name, authenticate: (_server, _client, _body, headers) => headers.set("authorization", authorization) };
}
