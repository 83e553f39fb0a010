import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ALIASES, providerKeys } from "../sandbox/index.js";
import { assume, expectFailure, expectSuccess, sandboxed, tab } from "../support/harness.js";
import { answerWith, changeDiscovery, tamperWithTokens } from "../support/tamper.js";

test("a wrong client secret names the keys and is not quoted", async () => {
  const sandbox = await sandboxed({ clientSecret: "right-secret" });
  sandbox.write(".oidc2aws/oidcconfig", providerKeys({ ...sandbox.provider, clientSecret: "wrong-secret" }) + ALIASES);
  const { stderr } = expectFailure(await sandbox.run(["dev"]), 1, "invalid_client", "Check ClientID and ClientSecret");
  expect(stderr).not.toContain("wrong-secret");
});

describe("a client with a secret", () => {
  const POSTS = ["/token", "/device/auth", "/token/revocation"];

  /** Refuses, as Glewlwyd does, every request whose Authorization header is not `wanted`. Gives the refused paths. */
  function demand(provider, wanted) {
    const refused = [];
    provider.before = (ctx) => {
      if (!POSTS.includes(ctx.path) || ctx.get("authorization") === wanted) return;
      refused.push(ctx.path);
      Object.assign(ctx, { status: 403, body: { error: "unauthorized_client" } });
    };
    return refused;
  }
  const basic = (pair) => `Basic ${btoa(pair)}`;

  test("falls back on HTTP Basic in every kind of request, with its ID as it is, and remembers that", async () => {
    const sandbox = await sandboxed({ clientId: "my-cli.app_1", clientSecret: "a~secret" });
    const refused = demand(sandbox.provider, basic("my-cli.app_1:a~secret"));
    const forget = () => rmSync(`${sandbox.home}/.oidc2aws/run`, { recursive: true });
    await assume(sandbox, ["dev"]);
    expect(sandbox.provider.grants("authorization_code")).toMatchObject([{ basic: true }]);
    sandbox.advanceMinutes(61);
    await assume(sandbox, ["--no-interactive", "dev"]);
    expect(refused).toEqual(["/token"]);

    forget();
    sandbox.advanceMinutes(61);
    await assume(sandbox, ["--no-interactive", "dev"]);
    forget();
    expect(expectSuccess(await sandbox.run(["logout"])).stdout).toContain("revoked");
    forget();
    await assume(sandbox, ["--flow", "device", "dev"]);
    expect(refused).toEqual(["/token", "/token", "/token/revocation", "/device/auth"]);
  });

  test("sends it only as ClientAuth says", async () => {
    const sandbox = await sandboxed({ clientId: "c", clientSecret: "s3cret" });
    const refused = demand(sandbox.provider, basic("c:s3cret"));
    sandbox.configure({ keys: 'ClientAuth = "basic"' });
    await assume(sandbox, ["dev"]);
    expect(refused).toEqual([]);
    sandbox.configure({ keys: 'ClientAuth = "post"' });
    expectFailure(await sandbox.run(["auth"]), 1, "ClientAuth");
    expect(refused).toEqual(["/token"]);
  });

  test.each([
    [401, { error: "access_denied", error_description: "Unauthorized" }],
    [401, "Unauthorized"],
  ])("that is refused with %i %j names the keys, starts no login and keeps the refresh token", async (status, body) => {
    const sandbox = await sandboxed({ clientSecret: "s3cret" });
    await assume(sandbox, ["dev"]);
    sandbox.advanceMinutes(61);
    answerWith(sandbox.provider, "/token", status, body);
    expectFailure(await sandbox.run(["dev"]), 1, "Check ClientID and ClientSecret");
    sandbox.provider.before = undefined;
    await assume(sandbox, ["dev"]);
    expect(sandbox.person.tabs).toHaveLength(1);
  });

  test("stays out of an error that quotes the form as it was sent", async () => {
    const sandbox = await sandboxed({ clientSecret: "Q8~hunter2" });
    sandbox.configure({ keys: 'ClientAuth = "post"' });
    answerWith(sandbox.provider, "/token", 400, { error: "invalid_client", error_description: "Got Q8%7Ehunter2" });
    expectFailure(await sandbox.run(["dev"]), 1, "Got [secret]");
  });

  test("never sends a refresh token again after an answer that may have spent it", async () => {
    const sandbox = await sandboxed({ clientSecret: "s3cret" });
    await assume(sandbox, ["dev"]);
    sandbox.advanceMinutes(61);
    for (const [status, error, exit] of [
      [500, "invalid_client", 1],
      [401, "invalid_grant", 3],
    ]) {
      answerWith(sandbox.provider, "/token", status, { error });
      sandbox.provider.requests.length = 0;
      expectFailure(await sandbox.run(["--no-interactive", "dev"]), exit);
      expect(sandbox.provider.requests.filter(({ path }) => path === "/token")).toHaveLength(1);
    }
  });
});

test("a token reply needs nothing but its ID token, and one without is not blamed on the clock", async () => {
  const sandbox = await sandboxed();
  tamperWithTokens(sandbox.provider, (body) => {
    Object.assign(body, { access_token: undefined, token_type: undefined, expires_in: null, scope: ["openid"] });
  });
  await assume(sandbox, ["dev"]);
  sandbox.advanceMinutes(61);
  await assume(sandbox, ["--no-interactive", "dev"]);

  tamperWithTokens(sandbox.provider, (body) => delete body.id_token);
  expect(expectFailure(await sandbox.run(["auth"]), 1, "gave no ID token").stderr).not.toContain("clock");
});

test("a missing authorization_endpoint is named by init, doctor and a login, but no bar to device codes", async () => {
  const sandbox = await sandboxed();
  const { issuer, clientId } = sandbox.provider;
  changeDiscovery(sandbox.provider, { authorization_endpoint: undefined });
  const init = ["init", "--config", "other.toml", "--provider", issuer, "--client-id", clientId];
  for (const args of [init, ["dev"]]) expectFailure(await sandbox.run(args), 1, "has no authorization_endpoint");
  expect((await sandbox.run(["doctor"])).stdout).toMatch(/^problem +provider .*authorization_endpoint.*\n.*"device"/m);

  sandbox.configure({ keys: 'Flow = "device"' });
  expectSuccess(await sandbox.run(["doctor", "dev"]));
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
