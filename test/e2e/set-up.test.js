import { chmodSync, cpSync, existsSync, lstatSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../sandbox/index.js";
import { FIRST, SECOND } from "../sandbox/provider.js";
import {
  assume,
  expectFailure,
  expectSuccess,
  OIDC2AWS,
  reserveDefaultPort,
  runWords,
  sandboxed,
  sessionOf,
  testWith,
  whoAmI,
} from "../support/harness.js";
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
  expect([stdout.trim(), sandbox.person.tabs.length]).toEqual([
    `arn:aws:sts::444444444444:assumed-role/engineer/${FIRST.email}`,
    1,
  ]);
  expectSuccess(await sandbox.run(["doctor", "work"]));

  sandbox.person.account = SECOND.sub;
  expectSuccess(await sandbox.run(["auth"]));
  expectFailure(await sandbox.run(["work"]), 1, "AccessDenied");
});

describe("init", () => {
  testWith(["script"], "asks on a terminal, says what to register, and asks again after a wrong answer", async () => {
    const { sandbox } = await emptyHome();
    const terminal = inTerminal(sandbox, [...OIDC2AWS, "init"]);
    const answer = async (question, keys) => {
      await terminal.sees(question);
      terminal.type(keys + ENTER);
    };
    const CLEAR = "\x15";
    await answer(/Where do you log in/, DOWN.repeat(4));
    await answer(/offline_access.*Issuer URL/s, "");
    await answer(/your own values/, `${CLEAR}${sandbox.provider.url}/wrong`);
    await answer(/no OpenID Connect discovery document.*Issuer URL/s, CLEAR + sandbox.provider.url);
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
      [/short name/, ""],
    ]) {
      await again.sees(question);
      again.type(keys + ENTER);
    }
    expectSuccess(await again.done);
    expect(readFileSync(sandbox.configFile, "utf8")).toContain("[alias.admin]");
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
    [(flags) => [...flags, "--role", "staff"], 2, /not an ARN/],
    [(flags) => [...flags, "--role", ROLE, "--alias", "status"], 2, /name of a command/],
    [(flags) => [...flags, "--role", ROLE, "--region", "mars"], 2, /not an AWS region/],
  ])("wrong input %# writes nothing", async (args, status, message) => {
    const { sandbox, providerFlags } = await emptyHome();
    expectFailure(await sandbox.run(["init", ...args(providerFlags)]), status, message);
    expect(existsSync(sandbox.configFile)).toBe(false);
  });
});

describe("trust-policy", () => {
  const policyFor = async (sandbox, ...args) =>
    JSON.parse(expectSuccess(await sandbox.run(["trust-policy", ...args])).stdout);

  test("--sub and --email name other people, and say that you are left out", async () => {
    const sandbox = await sandboxed();
    const result = expectSuccess(
      await sandbox.run([
        "trust-policy",
        "--account",
        "4444-4444-4444",
        "--sub",
        "a",
        "--sub",
        "b",
        "--email",
        SECOND.email,
      ]),
    );
    expect(result.stderr).toMatch(
      /does not admit you.*--sub first-1001.*aws iam create-open-id-connect-provider.*aws iam create-role/s,
    );
    sandbox.aws.addRole(ROLE, JSON.parse(result.stdout));
    expectFailure(await sandbox.run([ROLE]), 1, "AccessDenied");
    sandbox.person.account = SECOND.sub;
    await sandbox.run(["auth"]);
    await assume(sandbox, [ROLE]);
  });

  test("the audience is the one that AWS reads, and a token's tags are allowed for", async () => {
    const sandbox = await sandboxed();
    sandbox.env.JOB_TOKEN = await sandbox.provider.sign({
      ...FIRST,
      aud: "an-api",
      azp: "sandbox-client",
      "https://aws.amazon.com/tags": {},
    });
    sandbox.write(".oidc2aws/oidcconfig", 'TokenEnv = "JOB_TOKEN"');
    sandbox.aws.addRole(ROLE, await policyFor(sandbox, "--account", "444444444444"));
    await assume(sandbox, [ROLE]);
  });

  test("--from gives a chained role's policy without a login, with the actions that its alias needs", async () => {
    const sandbox = await sandboxed();
    sandbox.configure({ tables: `${ALIASES}[alias.tagged]\nroleChain = ["${STAFF}", "${ROLE}"]\ntags = { a = "b" }` });
    expect((await policyFor(sandbox, "--from", STAFF, "--account", "222222222222")).Statement[0].Action).toBe(
      "sts:AssumeRole",
    );
    sandbox.aws.addRole(ROLE, await policyFor(sandbox, "--from", "dev"));
    expect(sandbox.person.tabs).toEqual([]);
    await assume(sandbox, ["tagged"]);
  });

  test("the role is named, with its path, only where one alias leads to it", async () => {
    const sandbox = await sandboxed();
    const commands = async () =>
      (await sandbox.run(["trust-policy", "--from", "dev", "--account", "2222-2222-2222"])).stderr;
    expect(await commands()).toContain("create-role --role-name admin --path /ops/ ");
    sandbox.configure({ tables: `${ALIASES}[alias.other]\nroleChain = ["${STAFF}", "${ADMIN}2"]` });
    expect(await commands()).toContain("create-role --role-name ROLE-NAME ");
  });

  test("Terraform and CloudFormation carry the same policy, with the IAM provider", async () => {
    const sandbox = await sandboxed();
    const account = ["--account", "111111111111"];
    const policy = await policyFor(sandbox, ...account);
    expect((await policyFor(sandbox, ...account, "--format", "cloudformation")).Resources).toMatchObject({
      OidcProvider: {
        Type: "AWS::IAM::OIDCProvider",
        Properties: { Url: sandbox.provider.issuer, ClientIdList: ["sandbox-client"] },
      },
      Role: { Properties: { RoleName: "staff", AssumeRolePolicyDocument: policy } },
    });
    const { stdout, stderr } = await sandbox.run(["trust-policy", ...account, "--format", "terraform"]);
    expect([JSON.parse(/jsonencode\((.*)\)/s.exec(stdout)[1]), stderr]).toEqual([policy, ""]);
    expect(stdout).toContain('client_id_list = ["sandbox-client"]');
  });

  test.each([
    [[]],
    [["--account", "12"]],
    [["--account", "111111111111", "--sub", "*"]],
    [["--account", "111111111111", "--email="]],
    [["--from", "dev", "--sub", "a"]],
  ])("%j is refused before a login", async (args) => {
    const sandbox = await sandboxed();
    expectFailure(await sandbox.run(["trust-policy", ...args]), 2);
    expect(sandbox.person.tabs).toEqual([]);
  });
});

describe("profiles", () => {
  test("--write and --remove leave every other byte, the mode and a symlink", async () => {
    const sandbox = await sandboxed();
    const original = Buffer.from(
      "; caf\xe9\r\n[profile dev]\r\nsso_session = mine\r\n\r\n[default]\r\nregion=x",
      "latin1",
    );
    const target = sandbox.write("dotfiles/aws", original);
    chmodSync(target, 0o664);
    const link = join(sandbox.home, "link");
    symlinkSync(target, link);
    const run = async (flag) =>
      expectSuccess(await sandbox.run(["profiles", flag], { env: { AWS_CONFIG_FILE: link } }));

    expect((await run("--write")).stderr).toContain('a profile "dev" of your own');
    const written = readFileSync(target);
    expect(written.subarray(0, original.length)).toEqual(original);
    expect(written.subarray(original.length).toString()).toMatch(
      /^\r\n\[profile prod\]\r\n.*\r\ncredential_process = .* -alias prod\r\n$/,
    );
    expect((await run("--write")).stdout).toContain("Nothing to change");
    expect(readFileSync(target)).toEqual(written);

    await run("--remove");
    expect([readFileSync(target), statSync(target).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([
      original,
      0o664,
      true,
    ]);
  });

  testWith(["mkfifo"], "what is not a regular file is never replaced", async () => {
    const sandbox = await sandboxed();
    await runWords(sandbox, ["mkfifo", "pipe"]);
    expectFailure(
      await sandbox.run(["profiles", "--write"], { env: { AWS_CONFIG_FILE: "pipe" } }),
      1,
      "not a regular file",
    );
    expect(statSync(join(sandbox.home, "pipe")).isFIFO()).toBe(true);
  });

  test("it prints what it would write, and retires only this config's profiles", async () => {
    const sandbox = await sandboxed();
    const printed = expectSuccess(await sandbox.run(["profiles"])).stdout;
    const awsConfig = join(sandbox.home, ".aws", "config");
    expect(existsSync(awsConfig)).toBe(false);
    await sandbox.run(["profiles", "--write"]);
    expect(readFileSync(awsConfig, "utf8")).toBe(printed);

    const other = sandbox.write("other.toml", `TokenEnv = "X"\n[alias.other]\narn = "${STAFF}"`);
    await sandbox.run(["profiles", "--write", "--config", other]);
    sandbox.configure({ tables: `[alias.dev]\narn = "${STAFF}"` });
    await sandbox.run(["profiles", "--write"]);
    expect(readFileSync(awsConfig, "utf8").match(/\[.*\]/g)).toEqual(["[profile dev]", "[profile other]"]);
  });

  testWith(
    ["aws"],
    "the command works with an empty PATH and awkward paths, for the AWS CLI and the JS SDK",
    async () => {
      const sandbox = await sandboxed();
      const folder = join(sandbox.home, "it's my #1 $HOME ; é");
      for (const part of ["bin", "dist"])
        cpSync(new URL(`../../${part}`, import.meta.url), join(folder, part), { recursive: true });
      cpSync(sandbox.configFile, join(folder, "config"));
      rmSync(sandbox.configFile);
      const moved = [process.execPath, join(folder, "bin", "oidc2aws.cjs"), "--config", join(folder, "config")];
      const session = sessionOf(sandbox, await runWords(sandbox, [...moved, "prod"]));
      expectSuccess(await runWords(sandbox, [...moved, "profiles", "--write"]));

      const env = { PATH: "", AWS_PROFILE: "prod", AWS_REGION: "us-east-1" };
      const sdkJob = [process.execPath, new URL("../support/sdk-job.js", import.meta.url).pathname, "0"];
      for (const client of [whoAmI(sandbox), sdkJob])
        expect(expectSuccess(await runWords(sandbox, client, { env })).stdout).toContain(session.arn);
    },
  );
});
