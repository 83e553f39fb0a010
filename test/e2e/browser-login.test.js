import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { STAFF } from "../sandbox/index.js";
import { logInWithChromium } from "../support/chromium.js";
import {
  assume,
  expectFailure,
  lockFiles,
  OIDC2AWS,
  reserveDefaultPort,
  sandboxed,
  sessionOf,
  tab,
  testWith,
} from "../support/harness.js";
import { inTerminal } from "../support/terminal.js";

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
  async function pendingLogin() {
    const sandbox = await sandboxed();
    sandbox.person.decision = "away";
    const running = sandbox.start(["dev"]);
    const url = await tab(sandbox);
    return { sandbox, running, url, port: Number(new URL(url.searchParams.get("redirect_uri")).port) };
  }

  test.runIf(process.platform === "linux")("listens on both loopback addresses and no other", async () => {
    const { sandbox, running, url, port } = await pendingLogin();
    const suffix = `:${port.toString(16).toUpperCase().padStart(4, "0")}`;
    const listening = ["tcp", "tcp6"]
      .flatMap((table) => readFileSync(`/proc/net/${table}`, "utf8").split("\n"))
      .map((row) => row.trim().split(/\s+/))
      .filter(([, local, , state]) => state === "0A" && local.endsWith(suffix));
    expect(listening.map(([, local]) => local)).toEqual([`0100007F${suffix}`, `${"0".repeat(24)}01000000${suffix}`]);

    const callback = await sandbox.person.visit(url, { stopAtCallback: true });
    await fetch(callback.url.replace("localhost", "[::1]"));
    sessionOf(sandbox, await running.done);
  });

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

  test("takes the cookies of every other app on localhost", async () => {
    const { sandbox, running, url } = await pendingLogin();
    const callback = await sandbox.person.visit(url, { stopAtCallback: true });
    expect((await fetch(callback.url, { headers: { cookie: `a=${"x".repeat(200_000)}` } })).status).toBe(200);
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

test.each([
  ["exits 1", JSON.stringify([process.execPath, "-e", "process.exit(1)"]), /Log in to/],
  [
    "stays, holding its stdio",
    JSON.stringify([
      process.execPath,
      "-e",
      "setInterval(() => fs.existsSync(process.env.HOME) || process.exit(), 100)",
    ]),
    /Log in to/,
  ],
])("when the opener %s, the URL is shown and the login goes on", async (_name, browser, notice) => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: `Browser = ${browser}` });
  const running = sandbox.start(["dev"]);
  await expect.poll(() => running.stderr).toMatch(notice);
  await sandbox.person.visit(/http:\S+\/auth\?\S+/.exec(running.stderr)[0]);
  sessionOf(sandbox, await running.done);
  expect(sandbox.person.tabs).toEqual([]);
});

describe("a browser that does not open", () => {
  testWith(["script"], "leaves the link on the terminal, and the login goes on", async () => {
    const sandbox = await sandboxed();
    const terminal = inTerminal(sandbox, [...OIDC2AWS, "dev"], { env: { BROWSER: "no-such-browser" } });
    await terminal.sees(/did not open \(no-such-browser: ENOENT\)/);
    await sandbox.person.visit(/http:\S+\/auth\?\S+/.exec(terminal.screen())[0]);
    expect((await terminal.done).status).toBe(0);
  });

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

test("a code that comes back in time is redeemed, however long the provider then takes", { retry: 2 }, async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: "LoginTimeout = 4" });
  sandbox.provider.after = ({ path }) => path === "/token" && sleep(4000);
  await assume(sandbox, ["dev"]);
});

testWith(["sh"], "on a desktop with no Browser set, the system's opener gets the URL", async () => {
  const sandbox = await sandboxed();
  // The bundled xdg-open hands over to the desktop's own tool.
  sandbox.write("bin/gio", `#!/bin/sh\n[ "$1" = open ] || exit 0\nexec ${sandbox.env.BROWSER} "$2"\n`, 0o755);
  const env = {
    BROWSER: undefined,
    DISPLAY: ":99",
    XDG_CURRENT_DESKTOP: "GNOME",
    PATH: `${sandbox.home}/bin:${sandbox.env.PATH}`,
  };
  expect((await assume(sandbox, ["dev"], { env })).roleArn).toBe(STAFF);
});

test("a login times out, names the redirect URL, and leaves nothing running", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: "LoginTimeout = 1" });
  sandbox.person.decision = "away";
  expectFailure(await sandbox.run(["dev"]), 1, "timed out after 1s", "redirect URL http://localhost:0/code");
  expect(lockFiles(sandbox)).toEqual([]);
});
