import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../src/aws/roles-claim.ts";
import { ADMIN, providerKeys, STAFF } from "../sandbox/index.js";
import { FIRST } from "../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, logins, requestCount, sandboxed } from "../support/harness.js";
import { profileNames } from "../support/team.js";
import { READER, withRoles } from "./token-roles.support.js";

test("a role from the token works wherever an alias does, and its hit uses no network", async () => {
  const sandbox = await withRoles({ [ROLES_CLAIM]: `${STAFF}; not a role,${READER}` });
  expectFailure(await sandbox.run(["typo/staff"]), 2, "no alias");
  expectFailure(await sandbox.run(["--no-interactive", "dev/staff"]), 3, "login");
  expectSuccess(await sandbox.run(["profiles", "--write"]));
  expect(profileNames(sandbox)).toEqual(["dev", "prod"]);
  expect(requestCount(sandbox)).toBe(0);

  const session = await assume(sandbox, ["dev/staff"]);
  expect((await assume(sandbox, ["dev/staff", ADMIN])).roleArn).toBe(ADMIN);
  const requests = requestCount(sandbox);
  for (const args of [["-alias", "dev/staff"], ["111111111111/staff"], ["dev"]])
    expect(await assume(sandbox, args)).toBe(session);

  const stdoutOf = async (...args) => expectSuccess(await sandbox.run(args)).stdout;
  expect(await stdoutOf("completion", "--word=dev", "--", "exec")).toBe("dev\ndev/staff\n");
  expect(await stdoutOf("status")).toMatch(new RegExp(`^333333333333/reader +default +${READER}$`, "m"));
  expect(JSON.parse(await stdoutOf("roles", "--json")).slice(1, 3)).toEqual([
    { name: "prod", roles: [STAFF, ADMIN], source: "config", idp: "default" },
    { name: "dev/staff", roles: [STAFF], source: "token", idp: "default" },
  ]);
  await stdoutOf("profiles", "--write");
  expect(requestCount(sandbox)).toBe(requests);
  await stdoutOf("doctor", "dev/staff");

  await stdoutOf("logout");
  await stdoutOf("profiles", "--write");
  await stdoutOf("doctor");
  expect(profileNames(sandbox)).toEqual(["dev", "prod", "dev/staff", "333333333333/reader"]);
  expect(logins(sandbox)).toBe(1);
});

test("a name that the token lacks costs one refresh, and roles marks the aliases that STS would refuse", async () => {
  const sandbox = await withRoles({ [ROLES_CLAIM]: [READER] });
  const { stdout } = expectSuccess(await sandbox.run(["roles"]));
  expect(stdout.match(/^\S+(?=.*not in your token)/gm)).toEqual(["dev", "prod"]);
  expect((await sandbox.run(["profiles", "--write"])).stdout).toContain("Try it: aws --profile 333333333333/reader ");

  expectFailure(await sandbox.run(["333333333333/raeder"]), 2, "Did you mean 333333333333/reader?");
  expect(sandbox.provider.grants("refresh_token")).toHaveLength(1);
  expect(logins(sandbox)).toBe(1);
});

test("a second provider's roles keep their provider in a profile", async () => {
  const sandbox = await sandboxed();
  const other = await sandbox.addProvider({ clientId: "other" });
  other.accounts[FIRST.sub].realm_access = { roles: [READER] };
  sandbox.configure({ tables: `[idp.other]\n${providerKeys(other)}RolesClaim = "realm_access.roles"\n` });
  expectSuccess(await sandbox.run(["auth", "--idp", "other"]));
  expect(expectSuccess(await sandbox.run(["profiles", "--write"])).stdout).toContain("333333333333/reader");
  expect(expectSuccess(await sandbox.run(["profiles"])).stdout).toContain("-alias 333333333333/reader --idp other\n");

  // Nobody has logged in to the first provider, which must not keep the second's profiles alive.
  other.accounts[FIRST.sub].realm_access = { roles: [] };
  expectSuccess(await sandbox.run(["sync"]));
  expect(profileNames(sandbox)).toEqual([]);
});

test("a profile never passes to another provider's role while its own is logged out, and is still repaired", async () => {
  const sandbox = await withRoles({ [ROLES_CLAIM]: [READER] });
  const other = await sandbox.addProvider({ clientId: "other" });
  other.accounts[FIRST.sub][ROLES_CLAIM] = [READER.replace("role/", "role/ops/")];
  sandbox.configure({ keys: 'Region = "eu-west-1"', tables: `[idp.other]\n${providerKeys(other)}` });
  for (const args of [["auth"], ["auth", "--idp", "other"], ["profiles", "--write"], ["logout"]])
    expectSuccess(await sandbox.run(args));
  const written = readFileSync(`${sandbox.home}/.aws/config`, "utf8");
  expect(written).toMatch(/333\/reader --idp default\n.*333\/ops\/reader --idp other\n/s);

  sandbox.write(".aws/config", written.replaceAll("credential_process = /", "credential_process = /moved/"));
  expect(expectSuccess(await sandbox.run(["sync"])).stdout).toContain("not known until you run `oidc2aws auth`");
  expect(readFileSync(`${sandbox.home}/.aws/config`, "utf8")).toBe(written);
});

test("where renewal takes a login, that login drops the credentials of a role that was taken away", async () => {
  const sandbox = await withRoles({ [ROLES_CLAIM]: [STAFF, READER] }, { keys: "Refresh = false" });
  await assume(sandbox, ["dev"]);
  sandbox.provider.accounts[FIRST.sub][ROLES_CLAIM] = [READER];
  expect(expectSuccess(await sandbox.run(["sync"])).stdout).toContain("those of your last token");
  expectSuccess(await sandbox.run(["auth"]));
  expectFailure(await sandbox.run(["dev"]), 1, "InvalidIdentityToken");
});

test.each([
  [{ groups: ["staff", READER] }, "groups"],
  [{ realm_access: { roles: [READER] } }, "realm_access.roles"],
])("roles names the claim in %j, and its line makes the role usable", async (claims, name) => {
  const sandbox = await withRoles(claims);
  const { stdout, stderr } = expectSuccess(await sandbox.run(["roles", "--json"]));
  expect(JSON.parse(stdout).map(({ source }) => source)).not.toContain("token");
  const [line] = /RolesClaim = .*/.exec(stderr);
  expect(line).toBe(`RolesClaim = "${name}"`);

  sandbox.configure({ keys: line });
  const after = expectSuccess(await sandbox.run(["roles"]));
  expect(after.stdout).toContain(READER);
  expect(after.stderr).toBe("");
});
