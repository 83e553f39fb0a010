import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { STAFF } from "../sandbox/index.js";
import { findProgram } from "../sandbox/programs.js";
import {
  assume,
  expectFailure,
  expectSuccess,
  onPath,
  requestCount,
  runWords,
  sandboxed,
  tab,
  testWith,
} from "../support/harness.js";

const variablesIn = (text) => Object.fromEntries([...text.matchAll(/^(AWS_\w+)=(.*)$/gm)].map(([, ...pair]) => pair));

// For each shell, how it runs the output of `oidc2aws -env ARGS`.
const FORMS = [
  ...["sh", "bash", "zsh"].flatMap((shell) => [
    [shell, "eval", (args) => `eval "$(oidc2aws -env ${args})"`],
    [shell, "bare", (args) => `$(oidc2aws -env ${args})`],
  ]),
  ["fish", "source", (args) => `function load; oidc2aws -env ${args} | source; end; load`],
  ...["csh", "tcsh"].map((shell) => [shell, "eval", (args) => `eval \`oidc2aws -env ${args}\``]),
];

for (const [shell, form, load] of FORMS) {
  testWith([shell], `${shell} (${form}) sets the credentials, and --unset removes them`, async () => {
    const sandbox = await sandboxed();
    const session = await assume(sandbox, ["dev"]);
    const env = { ...onPath(sandbox), SHELL: findProgram(shell), AWS_REGION: "eu-north-1" };
    const script = sandbox.write("script", `${load("dev")}\nenv\necho @@@@\n${load("--unset")}\nenv\n`);
    const { stdout, stderr } = expectSuccess(await runWords(sandbox, [shell, script], { env }));
    const [set, unset] = stdout.split("@@@@").map(variablesIn);

    const untouched = variablesIn((await runWords(sandbox, ["env"], { env })).stdout);
    expect(set).toEqual({
      ...untouched,
      AWS_ACCESS_KEY_ID: session.accessKeyId,
      AWS_SECRET_ACCESS_KEY: session.secretAccessKey,
      AWS_SESSION_TOKEN: session.sessionToken,
      AWS_CREDENTIAL_EXPIRATION: new Date(session.expiresAt).toISOString().replace(".000", ""),
    });
    expect(unset).toEqual(untouched);
    expect(stderr).toBe("");
  });
}

testWith(["nu"], "nushell loads the exports in the way that the manual shows, and sources --unset", async () => {
  const sandbox = await sandboxed();
  const session = await assume(sandbox, ["dev"]);
  const documented = /^oidc2aws -env -shell nushell .*load-env$/m.exec(
    readFileSync(new URL("../../docs/running-programs.md", import.meta.url), "utf8"),
  )[0];
  const unset = sandbox.write("unset.nu", expectSuccess(await sandbox.run(["-env", "--unset", "-shell", "nu"])).stdout);
  const script = sandbox.write("script.nu", `${documented}\n^env\nprint "@@@@"\nsource ${unset}\n^env`);
  const { stdout } = expectSuccess(
    await runWords(sandbox, [findProgram("nu"), "-n", script], { env: onPath(sandbox) }),
  );
  expect(stdout.split("@@@@").map((text) => variablesIn(text).AWS_SESSION_TOKEN)).toEqual([
    session.sessionToken,
    undefined,
  ]);
});

test("the region and AWS_SECURITY_TOKEN are exported only where they are called for", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({
    keys: 'Region = "us-west-2"',
    tables: `[alias.dev]\narn = "${STAFF}"\n[alias.eu]\narn = "${STAFF}"\nregion = "eu-west-1"`,
  });
  const exported = async (args, env) =>
    variablesIn(expectSuccess(await sandbox.run(["-env", "-shell=dotenv", ...args], { env })).stdout);

  expect(Object.keys(await exported(["dev"]))).toHaveLength(4);
  expect(await exported(["eu"])).toMatchObject({ AWS_REGION: "eu-west-1", AWS_DEFAULT_REGION: "eu-west-1" });
  expect(await exported(["eu", "--region", "sa-east-1"])).toMatchObject({ AWS_REGION: "sa-east-1" });
  expect(await exported(["eu", "--unset"])).toMatchObject({ AWS_REGION: "" });
  const withLeftover = await exported(["dev"], { AWS_SECURITY_TOKEN: "old" });
  expect(withLeftover.AWS_SECURITY_TOKEN).toBe(withLeftover.AWS_SESSION_TOKEN);
});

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
