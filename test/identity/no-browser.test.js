import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { expectFailure, expectSuccess, requestCount, sandboxed, sessionOf, tab } from "../support/harness.js";
import { answerWith, changeDiscovery, formOf, tamperWithTokens } from "../support/tamper.js";
import { HEADLESS, USER_CODE } from "./no-browser.support.js";

test.each(["auto", "browser", "device", "paste"])(
  "with neither browser nor terminal, Flow %s exits 3 at once",
  async (flow) => {
    const sandbox = await sandboxed();
    expectFailure(await sandbox.run(["--flow", flow, "dev"], HEADLESS), 3, "oidc2aws auth");
    expect(requestCount(sandbox)).toBe(0);
  },
);

describe("the device flow", () => {
  test.each([
    ["/token", { error: "authorization_declined" }, "allow it"],
    ["/token", { error: "expired_token" }, "code has expired"],
    ["/device/auth", { error_code: "rate_limit_exceeded" }, "rate_limit_exceeded"],
  ])("stops when %s answers %j", async (path, body, message) => {
    const sandbox = await sandboxed();
    answerWith(sandbox.provider, path, 403, body);
    expectFailure(await sandbox.run(["auth", "--flow", "device"], HEADLESS), 1, message);
  });

  test("is exit 3 at once where its page would ask for a code that nobody sees", async () => {
    const sandbox = await sandboxed();
    sandbox.provider.after = ({ path, body }) => path === "/device/auth" && delete body.verification_uri_complete;
    expectFailure(await sandbox.run(["--flow", "device", "dev"]), 3, "no terminal here to show the code");
    expect(sandbox.person.tabs).toEqual([]);
  });

  test("names the paste flow in its prompt and its time-out, for a page that fails while the poll pends", async () => {
    const sandbox = await sandboxed();
    sandbox.configure({ keys: "LoginTimeout = 30" });
    const running = sandbox.start(["auth", "--flow", "device"], HEADLESS);
    await expect.poll(() => running.stderr).toMatch(USER_CODE);
    sandbox.advanceMinutes(1);
    expectFailure(await running.done, 1, /confirm this code.*--flow paste.*timed out.*--flow paste/s);
  });

  test("sends PKCE where Keycloak demands it", async () => {
    const { provider, ...sandbox } = await sandboxed();
    const forms = {};
    provider.before = async (ctx) => {
      if (ctx.method !== "POST" || !["/device/auth", "/token"].includes(ctx.path)) return;
      forms[ctx.path] = await formOf(ctx);
      if (forms["/device/auth"].code_challenge_method === "S256") return;
      ctx.status = 400;
      ctx.body = { error: "invalid_request", error_description: "Missing parameter: code_challenge_method" };
    };
    expectSuccess(await sandbox.run(["--flow", "device", "dev"]));
    const challenge = createHash("sha256").update(forms["/token"].code_verifier).digest("base64url");
    expect(forms["/device/auth"].code_challenge).toBe(challenge);
  });

  test("finds the endpoint that GitLab leaves out of discovery, and names a reply without an ID token", async () => {
    const { provider, ...sandbox } = await sandboxed();
    changeDiscovery(provider, {
      device_authorization_endpoint: undefined,
      token_endpoint: `${provider.url}/oauth/token`,
      grant_types_supported: ["authorization_code", "device_code"],
    });
    provider.before = (ctx) => {
      ctx.path = { "/oauth/token": "/token", "/oauth/authorize_device": "/device/auth" }[ctx.path] ?? ctx.path;
    };
    expectSuccess(await sandbox.run(["auth", "--flow", "device"]));

    tamperWithTokens(provider, (body) => delete body.id_token);
    expectFailure(await sandbox.run(["auth", "--flow", "device"]), 1, "gives no ID token", "--flow paste");
  });

  test("opens its page where there is a browser but no terminal", async () => {
    const sandbox = await sandboxed();
    sessionOf(sandbox, await sandbox.run(["dev"], { env: { OIDC2AWS_FLOW: "device" } }));
    expect((await tab(sandbox)).pathname).toBe("/device");
  });
});
