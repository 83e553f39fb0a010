import { expect, test } from "vitest";
import { examine } from "../features/doctor/command.support.js";
import { providerKeys } from "../sandbox/index.js";
import { sandboxed } from "../support/harness.js";
import { changeDiscovery } from "../support/tamper.js";

const UNREGISTERED = "http://localhost:0/elsewhere";

async function clientCheck(sandbox) {
  return (await examine(sandbox)).checks.find(({ check }) => check === "client");
}

function useClientId(sandbox, clientId, keys = "") {
  sandbox.write(".oidc2aws/oidcconfig", providerKeys({ ...sandbox.provider, clientId }) + keys);
}

test("a known client passes after one request, which has no secret and needs no browser", async () => {
  const sandbox = await sandboxed({ clientSecret: "the-client-secret" });
  expect(await clientCheck(sandbox)).toMatchObject({ status: "ok" });
  const asked = sandbox.provider.requests.filter(({ path }) => !path.includes(".well-known"));
  expect(asked).toMatchObject([{ path: "/auth", basic: false, params: { prompt: "none" } }]);
  expect(JSON.stringify(asked)).not.toContain("the-client-secret");
  expect(asked[0].params.redirect_uri).not.toContain(":0/");
  expect(sandbox.person.tabs).toEqual([]);
});

test.each(["auto", "device"])("an unknown ClientID is a problem with Flow = %s", async (flow) => {
  const sandbox = await sandboxed();
  useClientId(sandbox, "mistyped", `Flow = "${flow}"`);
  expect(await clientCheck(sandbox)).toMatchObject({
    status: "problem",
    detail: expect.stringContaining("rejects ClientID mistyped"),
  });
});

test("an unregistered RedirectURL is a problem, except for the device flow, which uses none", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ redirectUrl: UNREGISTERED });
  expect(await clientCheck(sandbox)).toMatchObject({
    status: "problem",
    detail: expect.stringContaining(`rejects RedirectURL ${UNREGISTERED}`),
  });
  sandbox.configure({ redirectUrl: UNREGISTERED, keys: 'Flow = "device"' });
  expect(await clientCheck(sandbox)).toMatchObject({ status: "ok" });
});

test("a provider with device codes alone is not asked", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: 'Flow = "device"' });
  changeDiscovery(sandbox.provider, { authorization_endpoint: undefined });
  expect(await clientCheck(sandbox)).toMatchObject({ status: "skipped" });
});

const googleError = (code) => `/signin/oauth/error?authError=${Buffer.from(`\n\x15${code}\x12`).toString("base64url")}`;
const sentBack = (error) => (query) => `${query.redirect_uri}?error=${error}`;

test.each([
  ["Google's error page for a redirect", 302, googleError("redirect_uri_mismatch"), "problem", /RedirectURL/],
  ["Google's error page for a client", 302, googleError("invalid_client"), "problem", /ClientID/],
  ["Cognito's error page", 302, "/error?error=redirect_mismatch&client_id=x", "problem", /RedirectURL/],
  ["Entra ID's error page", 200, "<p>AADSTS700016: Application was not found</p>", "problem", /ClientID/],
  ["a redirect that refuses the grant", 302, sentBack("unauthorized_client"), "problem", /browser login/],
  ["a redirect that refuses a scope", 302, sentBack("invalid_scope"), "problem", /scopes/],
  ["a redirect that refuses prompt=none", 302, sentBack("invalid_request"), "ok", /knows/],
  ["a login page", 200, "<script>texts = ['Invalid client', 'Invalid redirect']</script>", "skipped", /HTTP 200/],
  ["a redirect to a login page", 302, "/login?redirect_uri=x&client_id=y", "skipped", /HTTP 302/],
  ["an error page that quotes the request", 400, "Bad prompt in ?client_id=x&redirect_uri=y", "skipped", /HTTP 400/],
  ["a firewall", 403, "<h1>Forbidden</h1>", "skipped", /oidc2aws auth/],
  ["an outage", 503, "invalid_client", "skipped", /HTTP 503/],
])("%s (HTTP %i) is judged, and not followed", async (_name, status, answer, expected, detail) => {
  const sandbox = await sandboxed();
  sandbox.provider.before = (ctx) => {
    if (ctx.path !== "/auth") return;
    if (status === 302) ctx.set("location", typeof answer === "function" ? answer(ctx.query) : answer);
    Object.assign(ctx, { status, body: status === 302 ? "" : answer });
  };
  expect(await clientCheck(sandbox)).toMatchObject({ status: expected, detail: expect.stringMatching(detail) });
  expect(sandbox.provider.requests.filter(({ path }) => !/well-known|^\/auth$/.test(path))).toEqual([]);
});
