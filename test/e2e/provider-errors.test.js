import { expect, test } from "vitest";
import { ALIASES, providerKeys } from "../sandbox/index.js";
import { assume, expectFailure, sandboxed, tab } from "../support/harness.js";
import { answerWith, changeDiscovery } from "../support/tamper.js";

test("a wrong client secret names the keys and is not quoted", async () => {
  const sandbox = await sandboxed({ clientSecret: "right-secret" });
  sandbox.write(".oidc2aws/oidcconfig", providerKeys({ ...sandbox.provider, clientSecret: "wrong-secret" }) + ALIASES);
  const { stderr } = expectFailure(await sandbox.run(["dev"]), 1, "invalid_client", "Check ClientID and ClientSecret");
  expect(stderr).not.toContain("wrong-secret");
});

test("a client that is registered for HTTP Basic alone still works", async () => {
  const sandbox = await sandboxed({ clientSecret: "a-secret" });
  sandbox.provider.before = (ctx) => {
    if (ctx.path === "/token" && !ctx.get("authorization"))
      Object.assign(ctx, { status: 401, body: { error: "invalid_client" } });
  };
  await assume(sandbox, ["dev"]);
  expect(sandbox.provider.grants("authorization_code")).toMatchObject([{ basic: true }]);
});

test("Keycloak's refusal of offline tokens names the role and a way round that works", async () => {
  const sandbox = await sandboxed();
  answerWith(sandbox.provider, "/token", 400, {
    error: "not_allowed",
    error_description: "Offline tokens not allowed",
  });
  const { stderr } = expectFailure(await sandbox.run(["dev"]), 1, "realm role offline_access");
  sandbox.provider.before = undefined;
  sandbox.configure({ keys: /AuthParams = \{.*\}/.exec(stderr)[0] });
  await assume(sandbox, ["dev"]);
  expect((await tab(sandbox, 2)).searchParams.get("scope")).toBe("openid email");
});

test.each([
  ["https://elsewhere.example", /config: http:\/\/127.*\n.*https:\/\/elsewhere.example\n.*set Provider = /],
  ["https://login.microsoftonline.com/{tenantid}/v2.0", /tenant\) ID/],
])("the issuer %s in discovery is a mismatch, shown with its fix", async (issuer, message) => {
  const sandbox = await sandboxed();
  changeDiscovery(sandbox.provider, { issuer });
  expectFailure(await sandbox.run(["dev"]), 1, message);
  expect(sandbox.person.tabs).toEqual([]);
});

test("an issuer that ends in a slash is found without it, and with the discovery suffix", async () => {
  const sandbox = await sandboxed({ issuerPath: "/" });
  for (const issuer of [sandbox.provider.url, `${sandbox.provider.url}/.well-known/openid-configuration`]) {
    sandbox.write(".oidc2aws/oidcconfig", providerKeys({ ...sandbox.provider, issuer }) + ALIASES);
    await assume(sandbox, ["dev"]);
  }
  expect(sandbox.aws.calls).toHaveLength(1);
});

test.each(
  [
    [404, "nothing", /no OpenID Connect discovery document/],
    [503, "down", /is failing \(HTTP 503\)/],
    [200, "x".repeat(1024 * 1024 + 1), /limit of 1 MB/],
  ].map(([status, body, message]) => [status, message, body]),
)("discovery answering %i gives %s", async (status, message, body) => {
  const sandbox = await sandboxed();
  answerWith(sandbox.provider, undefined, status, body);
  expectFailure(await sandbox.run(["dev"]), 1, message);
});
