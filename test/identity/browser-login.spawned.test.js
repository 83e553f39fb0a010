import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { STAFF } from "../sandbox/index.js";
import { assume, expectFailure, lockFiles, OIDC2AWS, sandboxed, sessionOf, testWith } from "../support/harness.js";
import { inTerminal } from "../support/terminal.js";
import { pendingLogin } from "./browser-login.support.js";

describe("the callback", () => {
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

  test("takes the cookies of every other app on localhost", async () => {
    const { sandbox, running, url } = await pendingLogin();
    const callback = await sandbox.person.visit(url, { stopAtCallback: true });
    expect((await fetch(callback.url, { headers: { cookie: `a=${"x".repeat(200_000)}` } })).status).toBe(200);
    sessionOf(sandbox, await running.done);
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

testWith(["script"], "a prompt wraps to the terminal, although stdout and stderr are captured", async () => {
  const sandbox = await sandboxed();
  const narrow = 'stty cols 40; "$@" >/dev/null 2>&1';
  const terminal = inTerminal(sandbox, ["sh", "-c", narrow, "sh", ...OIDC2AWS, "dev"]);
  await terminal.done;
  const lines = terminal.screen().split(/\r?\n/);
  expect(lines.join(" ")).toContain("in your browser. If it does not open, go to:");
  expect(lines.filter((line) => line.length > 40)).toEqual([expect.stringMatching(/^ {2}http\S+$/)]);
});
