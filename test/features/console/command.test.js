import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { STAFF } from "../../sandbox/index.js";
import { assume, expectFailure, expectSuccess, requestCount, sandboxed, tab } from "../../support/harness.js";

describe("the console", () => {
  test("-login opens a URL that signs in as the chained role, and prints nothing", async () => {
    const sandbox = await sandboxed();
    expect(expectSuccess(await sandbox.run(["-login", "prod"])).stdout).toBe("");
    expect(await (await fetch(await tab(sandbox, 2))).text()).toContain(
      "assumed-role/admin/first@example.com at https://console.aws.amazon.com/",
    );
    expect(sandbox.aws.calls.find(({ params }) => params.Session).method).toBe("POST");
  });

  test.each([
    ["--print", ["--print"], {}],
    ["no browser", [], { BROWSER: undefined, SSH_TTY: "x" }],
    ["a browser that fails", [], { BROWSER: "no-such-browser" }],
  ])("with %s the URL is printed", async (_name, args, env) => {
    const sandbox = await sandboxed();
    await sandbox.run(["auth"]);
    const { stdout } = expectSuccess(await sandbox.run(["-login", ...args, "dev"], { env }));
    expect((await fetch(stdout.trim())).status).toBe(200);
    expect(sandbox.person.tabs).toHaveLength(1);
  });

  test("an alias has its own browser, destination and region, and --logout-first wraps the URL", async () => {
    const sandbox = await sandboxed();
    await sandbox.run(["auth"]);
    const record = JSON.stringify([
      process.execPath,
      "-e",
      "fs.writeFileSync('opened', process.argv[1])",
      "profile=%s",
    ]);
    sandbox.configure({
      tables: `[alias.dev]\narn = "${STAFF}"\nbrowser = ${record}\ndestination = "s3"\nregion = "eu-west-1"`,
    });
    expectSuccess(await sandbox.run(["-login", "--logout-first", "dev"]));
    await expect
      .poll(() => readFileSync(`${sandbox.home}/opened`, "utf8"))
      .toMatch(/^profile=http.*\/oauth\?Action=logout/);

    const login = new URL(readFileSync(`${sandbox.home}/opened`, "utf8").replace("profile=", "")).searchParams.get(
      "redirect_uri",
    );
    expect(await (await fetch(login)).text()).toContain(
      "https://eu-west-1.console.aws.amazon.com/s3/home?region=eu-west-1",
    );
    expect(sandbox.person.tabs).toHaveLength(1);
  });

  test("a destination outside the console is refused before a login, and revoked credentials point to --force", async () => {
    const sandbox = await sandboxed();
    expectFailure(await sandbox.run(["-login", "--destination", "https://example.com/", "dev"]), 2, "not a page of");
    expect(requestCount(sandbox)).toBe(0);
    (await assume(sandbox, ["dev"])).expiresAt = 0;
    expectFailure(await sandbox.run(["-login", "dev"]), 1, "HTTP 400", "--force");
  });
});

test("-login says on stderr what it opened, and --print says nothing", async () => {
  const sandbox = await sandboxed();
  const opened = expectSuccess(await sandbox.run(["-login", "dev"]));
  expect(opened.stdout).toBe("");
  expect(opened.stderr).toContain(
    "Opened the AWS console in your browser, as dev (arn:aws:iam::111111111111:role/staff).",
  );
  expect(expectSuccess(await sandbox.run(["-login", "--print", "dev"])).stderr).toBe("");
});
