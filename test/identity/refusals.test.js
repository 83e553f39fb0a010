import { expect, test } from "vitest";
import { clientAuthMethods } from "../../src/identity/provider/client-auth.ts";
import { ProviderRefusal } from "../../src/identity/provider/errors.ts";
import { normalizeReply } from "../../src/identity/provider/reply.ts";

function refusalOf(status, body) {
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const reply = normalizeReply({ status, body: Buffer.from(text) }, new URLSearchParams("grant_type=refresh_token"));
  if (!reply.json) return undefined;
  const { error, error_description: description } = reply.json;
  return new ProviderRefusal({ error, description, status: reply.status }, []);
}

test.each([
  [400, { error: "invalid_client" }],
  [400, { error: "invalid_client_id" }],
  [400, { error: "unauthorized_client", error_description: "Invalid client or Invalid client credentials" }],
  [400, { error: "invalid_request", error_description: "client_secret is missing." }],
  [400, { error: "invalid_request", error_description: "no client authentication mechanism provided" }],
  [401, { error: "access_denied", error_description: "Unauthorized" }],
  [401, { error: { code: 7 } }],
  [401, ""],
  [403, { error: "unauthorized_client" }],
  [403, ""],
  [200, { error: "incorrect_client_credentials" }],
])("%i %j refuses the client", (status, body) => {
  expect(refusalOf(status, body)).toMatchObject({
    isClientAuthError: true,
    hint: expect.stringContaining("ClientSecret"),
  });
});

test.each([
  [400, { error: "invalid_grant" }],
  [401, { error: "invalid_grant", error_description: "The grant is invalid, or was issued to another client." }],
  [400, { error: "invalid_request", error_description: "Refresh token has already been claimed by another client." }],
  [403, { error: "unauthorized_client", error_description: "Grant type 'refresh_token' not allowed for the client." }],
  [401, { error: "token_inactive" }],
  [401, { error: "invalid_request", error_description: "The refresh token has expired" }],
  [403, { error: "access_denied" }],
  [400, ""],
])("%i %j refuses something else", (status, body) => {
  expect(refusalOf(status, body).isClientAuthError).toBe(false);
});

test("a firewall's page is no refusal by the provider", () => {
  expect(refusalOf(403, "<html>Blocked</html>")).toBeUndefined();
});

test("a secret with signs that must be encoded is sent so, and then as it is", () => {
  const pairs = clientAuthMethods({ clientId: "a-b", clientSecret: "c+d=", clientAuth: "basic" }, {}).map((method) => {
    const headers = new Headers();
    method.authenticate({}, {}, new URLSearchParams(), headers);
    return atob(headers.get("authorization").replace("Basic ", ""));
  });
  expect(pairs).toEqual(["a-b:c%2Bd%3D", "a-b:c+d="]);
});
