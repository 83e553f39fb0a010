import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ADMIN, STAFF } from "../../sandbox/index.js";
import { trustsRole } from "../../sandbox/trust.js";
import {
  assume,
  expectFailure,
  expectSuccess,
  logins,
  requestCount,
  sandboxed,
  sessionOf,
} from "../../support/harness.js";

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
  const { version } = JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url)));
  expect(expectSuccess(await sandbox.run(["-version"], options)).stdout).toBe(`${version}\n`);
  expect(expectSuccess(await sandbox.run(["-h"], options)).stdout).toMatch(
    /OpenID Connect.*Every day:.*Commands.*-sourcerole ARN/s,
  );
  expect(expectSuccess(await sandbox.run(["exec", "--help"], options)).stdout).toContain("--server");
});
