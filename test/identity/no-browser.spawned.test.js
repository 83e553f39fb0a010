import { describe, expect, test } from "vitest";
import {
  assumeInProcess,
  expectFailure,
  expectSuccess,
  logins,
  OIDC2AWS,
  profileFor,
  sandboxed,
  testWith,
  whoAmI,
} from "../support/harness.js";
import { answerWith } from "../support/tamper.js";
import { CTRL_C, ENTER, inTerminal } from "../support/terminal.js";
import { HEADLESS, USER_CODE } from "./no-browser.support.js";

const DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code";
const LOGIN_LINK = /(http:\S+\/auth\?\S+)\s/;

function confirmDevice({ person, provider }, code, options) {
  return person.visit(`${provider.url}/device?user_code=${code}`, options);
}

describe("the device flow", () => {
  testWith(["script", "aws"], "shows its code and QR code under the AWS CLI, which captures stderr", async () => {
    const sandbox = await sandboxed();
    sandbox.write(".aws/config", profileFor("x", "prod"));
    const terminal = inTerminal(sandbox, whoAmI(sandbox, "--profile", "x"), HEADLESS);
    const [, code] = await terminal.sees(USER_CODE);
    expect(terminal.screen().match(/^[█▀▄ ]{30,}\r?$/gm).length).toBeGreaterThan(15);
    await terminal.sees(new RegExp(`^  http:\\S+user_code=${code}\\s`, "m"));
    await confirmDevice(sandbox, code);
    expectSuccess(await terminal.done);
    expect(terminal.screen()).toContain("assumed-role/admin/first@example.com");

    sandbox.advanceMinutes(61);
    await assumeInProcess(sandbox, ["prod"], HEADLESS);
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
    const pinned = await sandbox.runInProcess(["auth", "--flow", "device"], HEADLESS);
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
