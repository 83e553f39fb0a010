import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import {
  assume,
  expectFailure,
  expectSuccess,
  logins,
  OIDC2AWS,
  profileFor,
  requestCount,
  sandboxed,
  sessionOf,
  tab,
  testWith,
  whoAmI,
} from "../support/harness.js";
import { answerWith, changeDiscovery, formOf, tamperWithTokens } from "../support/tamper.js";
import { CTRL_C, ENTER, inTerminal } from "../support/terminal.js";

const HEADLESS = { env: { BROWSER: undefined, SSH_CONNECTION: "a b c d" } };
const DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code";
const USER_CODE = /confirm this code: (\S+)\s/;
const LOGIN_LINK = /(http:\S+\/auth\?\S+)\s/;

function confirmDevice({ person, provider }, code, options) {
  return person.visit(`${provider.url}/device?user_code=${code}`, options);
}

test.each(["auto", "browser", "device", "paste"])(
  "with neither browser nor terminal, Flow %s exits 3 at once",
  async (flow) => {
    const sandbox = await sandboxed();
    expectFailure(await sandbox.run(["--flow", flow, "dev"], HEADLESS), 3, "oidc2aws auth");
    expect(requestCount(sandbox)).toBe(0);
  },
);

describe("the device flow", () => {
  testWith(["script", "aws"], "shows its code and QR code under the AWS CLI, which captures stderr", async () => {
    const sandbox = await sandboxed();
    sandbox.write(".aws/config", profileFor("x", "prod"));
    const terminal = inTerminal(sandbox, whoAmI(sandbox, "--profile", "x"), HEADLESS);
    const [, code] = await terminal.sees(USER_CODE);
    expect(terminal.screen().match(/^[█▀▄ ]{30,}\r?$/gm).length).toBeGreaterThan(15);
    await confirmDevice(sandbox, code);
    expectSuccess(await terminal.done);
    expect(terminal.screen()).toContain("assumed-role/admin/first@example.com");

    sandbox.advanceMinutes(61);
    await assume(sandbox, ["prod"], HEADLESS);
  });

  testWith(["script"], "outlives a caller that is killed", async () => {
    const sandbox = await sandboxed();
    const terminal = inTerminal(sandbox, ["sh", "-c", 'echo "pid $$"; exec "$@"', "sh", ...OIDC2AWS, "dev"], HEADLESS);
    const [, code] = await terminal.sees(USER_CODE);
    process.kill(Number(/pid (\d+)/.exec(terminal.screen())[1]), "SIGKILL");
    await terminal.done;
    await confirmDevice(sandbox, code);
    await expect.poll(async () => (await sandbox.run(["dev"], HEADLESS)).status).toBe(0);
    expect(sandbox.provider.grants(DEVICE_GRANT)).toHaveLength(1);
  });

  test("takes Google's field name, its and Auth0's statuses, a slow_down and an outage", {
    tags: ["long"],
  }, async () => {
    const sandbox = await sandboxed();
    const replies = [
      [428, { error: "authorization_pending" }],
      [403, { error: "authorization_pending" }],
      [429, { error: "slow_down" }],
      [502, "Bad gateway"],
    ];
    sandbox.provider.before = (ctx) => {
      if (ctx.path === "/token" && replies.length > 0) [ctx.status, ctx.body] = replies.shift();
    };
    sandbox.provider.after = ({ path, body }) => {
      if (path !== "/device/auth") return;
      Object.assign(body, {
        verification_url: body.verification_uri,
        verification_uri: undefined,
        verification_uri_complete: undefined,
      });
    };
    const running = sandbox.start(["auth", "--flow", "device"], HEADLESS);
    await expect.poll(() => running.stderr).toMatch(USER_CODE);
    expect(running.stderr).toContain(`${sandbox.provider.url}/device`);
    await confirmDevice(sandbox, USER_CODE.exec(running.stderr)[1]);
    expect(expectSuccess(await running.done).stdout).toContain("first@example.com");
    expect(replies).toEqual([]);
  });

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
    sandbox.configure({ keys: "LoginTimeout = 3" });
    const result = await sandbox.run(["auth", "--flow", "device"], HEADLESS);
    expectFailure(result, 1, /confirm this code.*--flow paste.*timed out.*--flow paste/s);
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

describe("the paste flow", () => {
  testWith(
    ["script", "aws"],
    "stands in for a missing device flow under the AWS CLI, and asks again after a slip",
    async () => {
      const sandbox = await sandboxed({ device: false });
      sandbox.write(".aws/config", profileFor("x", "dev"));
      const terminal = inTerminal(sandbox, whoAmI(sandbox, "--profile", "x"), HEADLESS);
      const [, link] = await terminal.sees(LOGIN_LINK);
      await terminal.sees(/Paste it here/);
      terminal.type(link + ENTER);
      await terminal.sees(/not this login's address.*Paste it here/s);

      const { url } = await sandbox.person.visit(link, { stopAtCallback: true });
      // Longer than a terminal's own line buffer.
      terminal.type(`  ${url.replace("?", `?padding=${"x".repeat(5000)}&`)} ${ENTER}`);
      expectSuccess(await terminal.done);
      expect(terminal.screen()).toContain("assumed-role/staff/first@example.com");
    },
  );

  testWith(["script"], "stands in for a device flow that the client may not use, and leaves stdin alone", async () => {
    const sandbox = await sandboxed();
    answerWith(sandbox.provider, "/device/auth", 401, { error: "invalid_client" });
    const terminal = inTerminal(
      sandbox,
      ["sh", "-c", 'echo "for the job" | "$@"', "sh", ...OIDC2AWS, "exec", "dev", "--", "cat"],
      HEADLESS,
    );
    const [, link] = await terminal.sees(LOGIN_LINK);
    await terminal.sees(/Paste it here/);
    terminal.type((await sandbox.person.visit(link, { stopAtCallback: true })).url + ENTER);
    expectSuccess(await terminal.done);
    expect(terminal.screen()).toContain("for the job");
    expect(logins(sandbox)).toBe(1);
  });

  testWith(["script"], "stands in where Entra ID hands out a device code and then refuses the poll", async () => {
    const sandbox = await sandboxed();
    answerWith(sandbox.provider, "/token", 401, { error: "invalid_client", error_description: "AADSTS7000218" });
    const pinned = await sandbox.run(["auth", "--flow", "device"], HEADLESS);
    expect(expectFailure(pinned, 1, "--flow paste", "Allow public client flows").stderr).not.toContain("ClientSecret");

    const terminal = inTerminal(sandbox, [...OIDC2AWS, "dev"], HEADLESS);
    await terminal.sees(/AADSTS7000218.*Paste it here/s);
    sandbox.provider.before = undefined;
    const [, link] = await terminal.sees(LOGIN_LINK);
    terminal.type((await sandbox.person.visit(link, { stopAtCallback: true })).url + ENTER);
    expectSuccess(await terminal.done);
  });

  for (const [name, keys, config, status] of [
    ["Ctrl-C", CTRL_C, "", 130],
    ["Ctrl-D", "\x04", "", 3],
    ["LoginTimeout", "", "LoginTimeout = 3", 1],
  ]) {
    testWith(["script"], `ends on ${name}`, async () => {
      const sandbox = await sandboxed();
      sandbox.configure({ keys: config });
      const terminal = inTerminal(sandbox, [...OIDC2AWS, "--flow", "paste", "dev"]);
      await terminal.sees(/Paste it here/);
      terminal.type(keys);
      expect((await terminal.done).status).toBe(status);
    });
  }
});
