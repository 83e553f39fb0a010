import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, test } from "vitest";
import { STAFF } from "../sandbox/index.js";
import { logInWithChromium } from "../support/chromium.js";
import {
  assume,
  expectFailure,
  lockFiles,
  reserveDefaultPort,
  sandboxed,
  sessionOf,
  testWith,
} from "../support/harness.js";
import { pendingLogin } from "./browser-login.support.js";

testWith(["chromium"], "a login in Chromium ends on a self-contained page, light or dark", async () => {
  const sandbox = await sandboxed();
  const { page, result } = await logInWithChromium(sandbox, () => sandbox.run(["dev"]));
  expect(sessionOf(sandbox, result).roleArn).toBe(STAFF);
  expect(await page.locator("main").innerText()).toMatch(/Logged in.*first@example.com/s);
  expect(await page.evaluate(() => performance.getEntriesByType("resource").length)).toBe(0);
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.emulateMedia({ colorScheme: "dark" });
  expect(await background()).not.toBe(light);
});

testWith(["chromium"], "a denial is reported, and the provider's words stay text on the page", async () => {
  const sandbox = await sandboxed();
  const { page, result } = await logInWithChromium(sandbox, () => sandbox.run(["dev"]), "Deny");
  expectFailure(result, 1, "access_denied");
  expect(await page.locator("main").innerText()).toMatch(/Login failed.*Denied <b>by hand<\/b>/s);
  expect(await page.locator("b").count()).toBe(0);
});

describe("the callback", () => {
  test("ignores a favicon request, a wrong state and a forged denial", async () => {
    const { sandbox, running, url, port } = await pendingLogin();
    const statuses = [];
    for (const path of ["/favicon.ico", "//", "/code?code=x&state=wrong", "/code?error=access_denied"]) {
      statuses.push((await fetch(`http://127.0.0.1:${port}${path}`)).status);
    }
    expect(statuses).toEqual([404, 404, 400, 400]);
    await sandbox.person.visit(url);
    sessionOf(sandbox, await running.done);
  });

  test("keeps a provider's control characters away from the terminal", async () => {
    const { running, url, port } = await pendingLogin();
    const query = new URLSearchParams({
      state: url.searchParams.get("state"),
      error: "invalid_scope",
      error_description: "\x1b[2J\u202e\nforged",
    });
    await fetch(`http://127.0.0.1:${port}/code?${query}`);
    const { stderr } = expectFailure(await running.done, 1, "invalid_scope: \ufffd[2J\ufffd forged", "Scopes");
    expect(stderr).not.toContain("\x1b");
  });

  test.each(["127.0.0.1", "::1"])(
    "names the port and RedirectURL when %s has it taken, and opens no tab",
    async (host) => {
      const sandbox = await sandboxed();
      const squatter = sandbox.closeWith(createServer().listen(0, host));
      await once(squatter, "listening");
      const { port } = squatter.address();
      sandbox.configure({ redirectUrl: `http://localhost:${port}/code` });
      expectFailure(await sandbox.run(["dev"]), 1, `port ${port}, which is in use`, "RedirectURL");
      expect(sandbox.person.tabs).toEqual([]);
    },
  );

  test("sends a RedirectURL without a path exactly as it was registered", async () => {
    await reserveDefaultPort();
    const sandbox = await sandboxed();
    sandbox.configure({ redirectUrl: "http://localhost:9999" });
    await assume(sandbox, ["dev"]);
    expect(sandbox.provider.grants("authorization_code")[0].params.redirect_uri).toBe("http://localhost:9999");
  });
});

describe("a browser that does not open", () => {
  testWith(["sh"], "is exit 3 without a terminal, with no pause, unless another that was named opens", async () => {
    const sandbox = await sandboxed();
    const failing = sandbox.write("bin/failing", "#!/bin/sh\nexit 3\n", 0o755);
    const broken = `gone:${failing}`;
    for (const flow of ["auto", "device"]) {
      const result = await sandbox.run(["--flow", flow, "dev"], { env: { BROWSER: broken } });
      expectFailure(result, 3, "gone: ENOENT", "failing: exit status 3", "oidc2aws auth");
    }
    expect(lockFiles(sandbox)).toEqual([]);

    sandbox.configure({ keys: 'Browser = "also-gone"' });
    await assume(sandbox, ["dev"], { env: { BROWSER: `${broken}:${sandbox.env.BROWSER}` } });
    expect(sandbox.person.tabs).toHaveLength(1);
  });
});

test("a login goes on from a Browser that fails to $BROWSER, but the console's URL does not", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: `Browser = ${JSON.stringify([process.execPath, "-e", "process.exit(2)", "%s"])}` });
  await assume(sandbox, ["dev"]);
  sandbox.configure({ keys: 'Browser = "no-such-browser"' });
  const { stdout } = await sandbox.run(["-login", "dev"]);
  expect(stdout).toContain("SigninToken=");
  expect(sandbox.person.tabs).toHaveLength(1);
});

test("a code that comes back in time is redeemed, however long the provider then takes", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: "LoginTimeout = 4" });
  sandbox.provider.after = ({ path }) => path === "/token" && sandbox.advanceMinutes(5 / 60);
  await assume(sandbox, ["dev"]);
});
