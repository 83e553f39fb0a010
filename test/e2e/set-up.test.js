import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ADMIN, STAFF } from "../sandbox/index.js";
import { FIRST, SECOND } from "../sandbox/provider.js";
import {
  expectFailure,
  expectSuccess,
  OIDC2AWS,
  reserveDefaultPort,
  runWords,
  sandboxed,
  testWith,
  whoAmI,
} from "../support/harness.js";
import { changeDiscovery } from "../support/tamper.js";
import { DOWN, ENTER, inTerminal } from "../support/terminal.js";

const ROLE = "arn:aws:iam::444444444444:role/engineer";

async function emptyHome(providerOptions) {
  const sandbox = await sandboxed(providerOptions);
  rmSync(join(sandbox.home, ".oidc2aws"), { recursive: true });
  const { issuer, clientId } = sandbox.provider;
  return { sandbox, providerFlags: ["--provider", issuer, "--client-id", clientId] };
}

testWith(["aws"], "three commands lead from an empty home to a working profile, for this person alone", async () => {
  await reserveDefaultPort();
  const { sandbox, providerFlags } = await emptyHome({ clientSecret: 'tricky"\\secret' });
  const init = expectSuccess(
    await sandbox.run([
      "init",
      ...providerFlags,
      "--client-secret",
      'tricky"\\secret',
      "--alias",
      "work",
      "--role",
      ROLE,
    ]),
  );
  const [trustPolicy, profiles] = init.stdout.match(/(?<=^ {2}oidc2aws ).*/gm).map((line) => line.split(" "));
  expect(statSync(sandbox.configFile).mode & 0o777).toBe(0o600);

  sandbox.aws.addRole(ROLE, JSON.parse(expectSuccess(await sandbox.run(trustPolicy)).stdout));
  expectSuccess(await sandbox.run(profiles));
  const { stdout } = expectSuccess(
    await runWords(sandbox, whoAmI(sandbox, "--profile", "work", "--region", "us-east-1")),
  );
  expect(stdout.trim()).toEqual(`arn:aws:sts::444444444444:assumed-role/engineer/${FIRST.email}`);
  expect(sandbox.person.tabs).toHaveLength(1);
  expectSuccess(await sandbox.run(["doctor", "work"]));

  sandbox.person.account = SECOND.sub;
  expectSuccess(await sandbox.run(["auth"]));
  expectFailure(await sandbox.run(["work"]), 1, "AccessDenied");
});

describe("init", () => {
  testWith(
    ["script"],
    "asks on a terminal, says what to register, lets typing replace an example, and asks again after a wrong answer",
    async () => {
      const { sandbox } = await emptyHome();
      const terminal = inTerminal(sandbox, [...OIDC2AWS, "init"]);
      const answer = async (question, keys) => {
        await terminal.sees(question);
        terminal.type(keys + ENTER);
      };
      const CLEAR = "\x15";
      await answer(/Where do you log in/, DOWN.repeat(4));
      await answer(/offline_access.*Issuer URL/s, "");
      await answer(/your own values/, `${sandbox.provider.url}/wrong`);
      await answer(/no OpenID Connect discovery document.*Issuer URL/s, sandbox.provider.url);
      await answer(/Client ID/, sandbox.provider.clientId);
      await answer(/Client secret/, "typed-secret");
      await answer(/Role ARN/, "arn:aws:iam::111111111111:user/staff");
      await answer(/names an IAM user/, CLEAR + STAFF);
      await answer(/short name/, "");
      expectSuccess(await terminal.done);

      expect(terminal.screen()).not.toContain("typed-secret");
      expect(readFileSync(sandbox.configFile, "utf8")).toMatch(
        /^# .*ClientSecret = "typed-secret".*\[alias.staff\]\narn = /s,
      );

      const again = inTerminal(sandbox, [...OIDC2AWS, "init"]);
      for (const [question, keys] of [
        [/What do you want to add/, ""],
        [/Role ARN/, ADMIN],
        [/short name/, "ops"],
      ]) {
        await again.sees(question);
        again.type(keys + ENTER);
      }
      expectSuccess(await again.done);
      expect(readFileSync(sandbox.configFile, "utf8")).toContain("[alias.ops]");
    },
  );

  test("--redirect-url reaches the login, and a config under ~/.config is found and extended", async () => {
    const { sandbox, providerFlags } = await emptyHome();
    const redirect = ["--redirect-url", "http://127.0.0.1:0/code"];
    const config = sandbox.write(".config/oidc2aws/oidcconfig", "");
    expect(expectSuccess(await sandbox.run(["init", ...providerFlags, ...redirect, "--role", STAFF])).stdout).toContain(
      `${config}.\nThe provider must allow the redirect URL ${redirect[1]}.`,
    );
    expectSuccess(await sandbox.run(["staff"]));
    expect(new URL(sandbox.person.tabs[0]).searchParams.get("redirect_uri")).toMatch(/^http:\/\/127.0.0.1:\d+\/code$/);
    expect(existsSync(sandbox.configFile)).toBe(false);
    expect(existsSync(sandbox.cacheFolder)).toBe(true);

    expectFailure(
      await sandbox.run(["init", ...providerFlags, "--redirect-url", "http://localhost:1/"]),
      2,
      "another redirect URL",
    );
    expectFailure(
      await sandbox.run(["staff"], { env: { XDG_CONFIG_HOME: join(sandbox.home, "other") } }),
      2,
      "no config",
    );
    expectFailure(
      await sandbox.run(["staff"], { env: { OIDC2AWS_HOME: join(sandbox.home, "other") } }),
      2,
      "no config",
    );
    sandbox.configure();
    expectFailure(await sandbox.run(["staff"]), 2, 'no alias "staff"');
  });

  test("a provider that has only a device login is refused, unless --flow says so", async () => {
    const { sandbox, providerFlags } = await emptyHome();
    changeDiscovery(sandbox.provider, { authorization_endpoint: undefined });
    expectFailure(await sandbox.run(["init", ...providerFlags]), 1, "authorization_endpoint");
    expectSuccess(await sandbox.run(["init", ...providerFlags, "--flow", "device"]));
    expect(readFileSync(sandbox.configFile, "utf8")).toContain('\nFlow = "device"\n');
  });

  test("run again, it adds to the file in its own encoding and changes no byte", async () => {
    const sandbox = await sandboxed();
    const other = await sandbox.addProvider({ clientId: "other" });
    const original = Buffer.from(
      `\ufeff# mine\n${readFileSync(sandbox.configFile, "utf8").trim()}`.replaceAll("\n", "\r\n"),
      "utf16le",
    );
    sandbox.write(".oidc2aws/oidcconfig", original);

    const addAlias = ["init", "--alias", "ops.eu", "--role", STAFF, "--role", ADMIN, "--region", "eu-west-1"];
    expectSuccess(await sandbox.run(addAlias));
    expectSuccess(
      await sandbox.run([
        "init",
        "--provider",
        other.issuer,
        "--client-id",
        "other",
        "--idp",
        "partner",
        "--role",
        ROLE,
      ]),
    );
    const grown = readFileSync(sandbox.configFile);
    expect(grown.subarray(0, original.length)).toEqual(original);
    expect(JSON.parse((await sandbox.run(["status", "--json"])).stdout).aliases.slice(2)).toMatchObject([
      { name: "ops.eu", idp: "default", roles: [STAFF, ADMIN] },
      { name: "engineer", idp: "partner", roles: [ROLE] },
    ]);

    expect(expectSuccess(await sandbox.run(addAlias)).stdout).toContain("has that already");
    expectFailure(await sandbox.run(["init", "--alias", "dev", "--role", ROLE]), 2, '"dev" exists');
    expectFailure(await sandbox.run([...addAlias, "--region", "us-west-2"]), 2, '"ops.eu" exists');
    expect(readFileSync(sandbox.configFile)).toEqual(grown);
  });

  test.each([
    [() => [], 2, /--provider.*google, entra, okta, auth0, keycloak, cognito, dex, gitlab/],
    [() => ["--provider", "entra", "--client-id", "x"], 2, /TENANT-ID.*Mobile and desktop/s],
    [() => ["--provider", "google", "--client-id", "x"], 2, /--client-secret.*Desktop app/s],
    [([, issuer]) => ["--provider", `${issuer}/typo`, "--client-id", "x"], 1, /no OpenID Connect discovery/],
    [
      (flags) => [...flags, "--redirect-url", "https://example.com/cb"],
      2,
      /--redirect-url must be an http URL on localhost/,
    ],
    [(flags) => [...flags, "--role", "staff"], 2, /not an ARN/],
    [(flags) => [...flags, "--role", ROLE, "--alias", "status"], 2, /name of a command/],
    [(flags) => [...flags, "--role", ROLE, "--region", "mars"], 2, /not an AWS region/],
  ])("wrong input %# writes nothing", async (args, status, message) => {
    const { sandbox, providerFlags } = await emptyHome();
    expectFailure(await sandbox.run(["init", ...args(providerFlags)]), status, message);
    expect(existsSync(sandbox.configFile)).toBe(false);
  });
});
