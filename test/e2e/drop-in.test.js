import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { fromIni } from "@aws-sdk/credential-providers";
import { expect, onTestFinished, test, vi } from "vitest";
import { ADMIN, STAFF } from "../sandbox/index.js";
import { trustsRole } from "../sandbox/trust.js";
import {
  assume,
  expectFailure,
  expectSuccess,
  logins,
  OIDC2AWS,
  profileFor,
  requestCount,
  reserveDefaultPort,
  runWords,
  sandboxed,
  sessionOf,
  tab,
  testWith,
  whoAmI,
} from "../support/harness.js";
import { behindProxy } from "../support/public-hosts.js";

testWith(
  ["openssl", "aws"],
  "a Go tool's config works unchanged, under Google's and AWS's own host names",
  async () => {
    await reserveDefaultPort();
    const sandbox = await sandboxed({
      issuer: "https://accounts.google.com",
      clientId: "4242-sandbox.apps.googleusercontent.com",
      clientSecret: "GOCSPX-sandbox_secret",
      offlineScope: false,
    });
    await behindProxy(sandbox, ["sts.us-east-1.amazonaws.com"]);
    sandbox.write(".oidc2aws/oidcconfig", readFileSync(new URL("../fixtures/go-config.toml", import.meta.url)));
    const goCache = sandbox.write(".oidc2aws/id-token", "the Go tool's");
    sandbox.write(".aws/config", profileFor("x", "-alias Ops-Admin"));

    const { stdout } = expectSuccess(await runWords(sandbox, whoAmI(sandbox, "--profile", "x")));
    expect(stdout.trim()).toBe("arn:aws:sts::222222222222:assumed-role/admin/first@example.com");
    expect(Object.fromEntries((await tab(sandbox)).searchParams)).toMatchObject({
      hd: "example.com",
      scope: "openid email",
      redirect_uri: "http://localhost:9999/code",
      code_challenge_method: "S256",
    });

    const admin = await assume(sandbox, ["-alias", "Ops-Admin"]);
    for (const args of [
      ["-alias=via-source"],
      ["Ops-Admin"],
      [STAFF, ADMIN],
      ["-sourcerole", STAFF, ADMIN],
      ["dev", ADMIN],
      ["-env=false", "--", STAFF, ADMIN],
    ]) {
      expect(await assume(sandbox, args)).toBe(admin);
    }
    expect(sandbox.aws.assumptions()).toHaveLength(2);
    expect(readFileSync(goCache, "utf8")).toBe("the Go tool's");
  },
);

test("the JSON is what credential_process asks for, and a quiet success writes nothing to stderr", async () => {
  const sandbox = await sandboxed();
  await sandbox.run(["auth"]);
  const result = await sandbox.run(["prod"]);
  const session = sessionOf(sandbox, result);
  expect(result.stderr).toBe("");
  expect(JSON.parse(result.stdout)).toEqual({
    Version: 1,
    AccessKeyId: session.accessKeyId,
    SecretAccessKey: session.secretAccessKey,
    SessionToken: session.sessionToken,
    Expiration: new Date(session.expiresAt).toISOString().replace(".000", ""),
    AccountId: "222222222222",
  });
});

test("the JS SDK's fromIni gets a chained role through credential_process", async () => {
  const sandbox = await sandboxed();
  const configFilepath = sandbox.write(".aws/config", profileFor("x", "prod"));
  for (const [name, value] of Object.entries({ ...sandbox.env, OIDC2AWS_HOME: join(sandbox.home, ".oidc2aws") }))
    vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());

  const credentials = fromIni({ profile: "x", configFilepath, filepath: join(sandbox.home, "none") });
  const client = new STSClient({ region: "us-east-1", endpoint: sandbox.aws.url, credentials });
  expect((await client.send(new GetCallerIdentityCommand())).Arn).toContain("assumed-role/admin/first@example.com");
});

test("every hop is cached in private files, a hit uses no network, and --force assumes again without a login", async () => {
  const sandbox = await sandboxed();
  const first = await assume(sandbox, ["prod"]);
  const requests = requestCount(sandbox);
  expect(await assume(sandbox, ["prod"])).toBe(first);
  expect((await assume(sandbox, ["dev"])).roleArn).toBe(STAFF);
  expect(requestCount(sandbox)).toBe(requests);

  const modeOf = (path) => statSync(path).mode & 0o777;
  expect(modeOf(sandbox.cacheFolder)).toBe(0o700);
  expect(new Set(sandbox.filesIn("cache").map((file) => modeOf(join(sandbox.cacheFolder, file))))).toEqual(
    new Set([0o600]),
  );

  expect(await assume(sandbox, ["--force", "prod"])).not.toBe(first);
  expect(sandbox.aws.assumptions()).toHaveLength(4);
  expect(logins(sandbox)).toBe(1);
});

test("a chain of 20 roles keeps the person's name on every hop, and one of 21 is refused before a login", async () => {
  const sandbox = await sandboxed();
  const roles = [STAFF, ...Array.from({ length: 20 }, (_, index) => `arn:aws:iam::333333333333:role/step${index}`)];
  for (const [index, role] of roles.slice(1).entries()) sandbox.aws.addRole(role, trustsRole(roles[index]));
  expectFailure(await sandbox.run(roles), 2, "limit of 20");
  expect(requestCount(sandbox)).toBe(0);

  expect((await assume(sandbox, roles.slice(0, 20))).roleArn).toBe(roles[19]);
  expect(sandbox.aws.assumptions().map(({ params }) => params.RoleSessionName)).toEqual(
    Array(20).fill("first@example.com"),
  );
});

test.each([
  ["auth0|123", {}, "auth0-123"],
  ["apostrophe", { email: "o'neil@example.com" }, "o-neil@example.com"],
  ["long", { email: `${"a".repeat(80)}@example.com` }, "a".repeat(64)],
  ["no-email", { preferred_username: "Zoë Example" }, "Zoe-Example"],
])("the session name of %s is made legal", async (sub, claims, name) => {
  const sandbox = await sandboxed();
  sandbox.provider.accounts[sub] = claims;
  sandbox.person.account = sub;
  sandbox.addRole(STAFF, { subs: [sub] });
  expect((await assume(sandbox, ["prod"])).arn).toBe(`arn:aws:sts::222222222222:assumed-role/admin/${name}`);
});

test.each(["self", "missing"])(
  "AWS_PROFILE=%s, ambient keys and the generic endpoint have no effect",
  async (profile) => {
    const sandbox = await sandboxed();
    sandbox.write(
      ".aws/config",
      `${profileFor("self", "prod")}use_fips_endpoint = true\nendpoint_url = ${sandbox.person.url}\n`,
    );
    const env = {
      AWS_PROFILE: profile,
      AWS_ACCESS_KEY_ID: "AKIAOLD",
      AWS_SECRET_ACCESS_KEY: "old",
      AWS_ENDPOINT_URL: sandbox.person.url,
      AWS_USE_FIPS_ENDPOINT: "true",
      AWS_DEFAULTS_MODE: "nonsense",
      AWS_MAX_ATTEMPTS: "nonsense",
      AWS_ENDPOINT_URL_STS: undefined,
    };
    sandbox.configure({ keys: `StsEndpoint = "${sandbox.aws.url}"` });
    expect((await assume(sandbox, ["prod"], { env })).roleArn).toBe(ADMIN);
    expect(sandbox.person.tabs).toHaveLength(1);
  },
);

test("roles beside -alias are ignored with a warning, and -alias reaches an alias named like a command", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `[alias.status]\narn = "${STAFF}"` });
  const result = await sandbox.run(["-alias", "status", ADMIN]);
  expect(sessionOf(sandbox, result).roleArn).toBe(STAFF);
  expect(result.stderr).toContain(`${ADMIN} is ignored`);
  expect(expectSuccess(await sandbox.run(["status"])).stdout).toContain("CACHED ROLE");
});

test("-verbose traces cache decisions and each request", async () => {
  const sandbox = await sandboxed();
  const { stderr } = await sandbox.run(["-verbose", "prod"]);
  expect(stderr).toContain("cache for prod: miss");
  for (const action of ["discovery", "token authorization_code", "jwks", "AssumeRoleWithWebIdentity", "AssumeRole"]) {
    expect(stderr).toMatch(new RegExp(`127.0.0.1:\\d+ ${action}: 200, attempt 1, \\d+ ms`));
  }
});

test.each([
  [[], /No role was given/],
  [["prdo"], /no alias "prdo".*\n.*Did you mean prod\?/],
  [["arn:aws:iam::123:role/x"], /12 digits/],
  [["arn:aws:sts::111111111111:assumed-role/staff/me"], /Use arn:aws:iam::111111111111:role\/staff/],
  [["login", "dev"], /`oidc2aws auth`.*`oidc2aws -login/],
  [["-froce", "dev"], /Unknown flag --froce.\n.*--force/],
  [["dev", "-alias"], /-alias needs a value/],
  [["-env=maybe", "dev"], /only true or false/],
  [["-env", "-shell", "cobol", "dev"], /Use one of: sh, bash/],
  [["--print", "dev"], /goes with -login/],
  [["--cache", "disk", "dev"], /--cache must be one of/],
  [["--duration", "8h", "prod"], /--duration is 8h, but AWS limits a chained role's session to 1h/],
  [["--region", "cn-north-1", "dev"], /outside the role's partition/],
  [["--idp", "work", "dev"], /unknown provider "work"/],
  [["--config", "nowhere.toml", "dev"], /no config at .*nowhere.toml.\n.*oidc2aws init/],
  [["status", "dev"], /takes no arguments/],
])("%j is a usage error that says what to do, before any request", async (args, message) => {
  const sandbox = await sandboxed();
  expectFailure(await sandbox.run(args), 2, message);
  expect(requestCount(sandbox)).toBe(0);
});

test("--help and --version need no config", async () => {
  const sandbox = await sandboxed();
  const options = { env: { OIDC2AWS_CONFIG: "nowhere" } };
  const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url)));
  expect(expectSuccess(await sandbox.run(["-version"], options)).stdout).toBe(`${version}\n`);
  expect(expectSuccess(await sandbox.run(["-h"], options)).stdout).toMatch(/Commands:.*-sourcerole ARN.*Examples:/s);
  expect(expectSuccess(await sandbox.run(["exec", "--help"], options)).stdout).toContain("--server");
});

testWith(["sh"], "a result that cannot be written is a failure", async () => {
  const sandbox = await sandboxed();
  await assume(sandbox, ["dev"]);
  const result = await runWords(sandbox, ["sh", "-c", 'ulimit -f 0; "$@" > out.json', "sh", ...OIDC2AWS, "dev"]);
  expectFailure(result, 1, "EFBIG");
});
