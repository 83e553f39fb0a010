import { expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../../sandbox/index.js";
import { FIRST, SECOND } from "../../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, sandboxed } from "../../support/harness.js";

const ROLES = "https://aws.amazon.com/roles";
const TAGS = "https://aws.amazon.com/tags";
const ROLE = "arn:aws:iam::444444444444:role/engineer";

const policyFor = async (sandbox, ...args) =>
  JSON.parse(expectSuccess(await sandbox.run(["trust-policy", ...args])).stdout);

const policyIn = (terraform) => JSON.parse(/jsonencode\((.*)\)/s.exec(terraform)[1]);

async function logInAs(sandbox, { sub }) {
  sandbox.person.account = sub;
  expectSuccess(await sandbox.run(["auth"]));
}

test("--roles-claim lets in a member, and nobody else", async () => {
  const sandbox = await sandboxed();
  const args = ["trust-policy", "--roles-claim"];
  const before = expectSuccess(await sandbox.run(args));
  expect(before.stderr).toMatch(`The provider must list ${STAFF} in the ID token's claim\n  ${ROLES}`);
  expect(before.stderr).toMatch("does not admit you. Your token has no roles claim.");
  sandbox.aws.addRole(STAFF, JSON.parse(before.stdout));

  sandbox.provider.accounts[FIRST.sub][ROLES] = [STAFF];
  expect(await sandbox.run(args)).toMatchObject({
    stdout: before.stdout,
    stderr: expect.stringContaining("your own token would get in"),
  });
  await assume(sandbox, ["dev"]);
  sandbox.configure({ tables: "" });
  expect((await sandbox.run(args)).stdout).toBe(before.stdout);
  expect((await policyFor(sandbox, "--from", "111111111111/staff")).Statement[0].Principal).toEqual({ AWS: STAFF });
  sandbox.configure();

  await logInAs(sandbox, SECOND);
  expectFailure(await sandbox.run(["dev"]), 1, "AccessDenied", "no roles claim");
  sandbox.provider.accounts[SECOND.sub][ROLES] = `${ROLE};${ADMIN}`;
  expectFailure(await sandbox.run(["dev"]), 1, "InvalidIdentityToken", `lists:\n`, ROLE, ADMIN, "add you to the group");
});

test("--tag lets in whoever carries every tag, nested or flattened", async () => {
  const sandbox = await sandboxed();
  const { accounts } = sandbox.provider;
  accounts[SECOND.sub][TAGS] = { principal_tags: { Team: ["ops"], env: ["a=b"] } };
  accounts[FIRST.sub][`${TAGS}/principal_tags/team`] = "ops";
  const { stdout, stderr } = expectSuccess(await sandbox.run(["trust-policy", "--tag", "team=ops", "--tag=env=a=b"]));
  expect(stderr).toContain(`"${TAGS}": {"principal_tags":{"team":["ops"],"env":["a=b"]}}`);
  expect(stderr).toContain("does not admit you. Your token lacks the tag env=a=b.");
  sandbox.aws.addRole(STAFF, JSON.parse(stdout));

  expectFailure(await sandbox.run(["dev"]), 1, "AccessDenied");
  accounts[FIRST.sub][`${TAGS}/principal_tags/env`] = "a=b";
  await assume(sandbox, ["dev"]);
  await logInAs(sandbox, SECOND);
  await assume(sandbox, ["dev"]);
});

test("groups and an alias's duration reach all three formats", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}[alias.long]\narn = "${STAFF}"\nduration = "8h"` });
  const args = ["trust-policy", "--roles-claim", "--tag", "team=ops", "--format"];
  const json = expectSuccess(await sandbox.run([...args, "json"]));
  const policy = JSON.parse(json.stdout);
  expect(policy.Statement).toHaveLength(2);
  expect(json.stderr).toMatch(/Each statement admits by itself.*create-role .* --max-session-duration 28800 /s);
  expect(JSON.parse((await sandbox.run([...args, "cloudformation"])).stdout).Resources.Role.Properties).toMatchObject({
    MaxSessionDuration: 28_800,
    AssumeRolePolicyDocument: policy,
  });
  const { stdout } = await sandbox.run([...args, "terraform"]);
  expect(policyIn(stdout)).toEqual(policy);
  expect(stdout).toContain("max_session_duration = 28800");

  sandbox.configure({ keys: 'Duration = "2h"', tables: "" });
  expect((await sandbox.run(["trust-policy", "--account", "444444444444"])).stderr).toContain("duration 7200 ");
});

test("--from allows what the token passes down the chain, or says that no token is cached", async () => {
  const sandbox = await sandboxed();
  Object.assign(sandbox.provider.accounts[FIRST.sub], {
    "https://aws.amazon.com/source_identity": "first",
    [TAGS]: { principal_tags: { team: ["ops"] }, transitive_tag_keys: ["team"] },
  });
  sandbox.configure({
    tables: `${ALIASES}externalId = "shared:42"\n[alias.bare]\nroleChain = ["${STAFF}", "${ROLE}"]`,
  });
  const from = ["trust-policy", "--from", "dev", "--account", "222222222222"];
  expect((await sandbox.run(from)).stderr).toMatch(/No ID token is cached.*sts:SetSourceIdentity/s);

  sandbox.aws.addRole(STAFF, await policyFor(sandbox));
  sandbox.advanceMinutes(90);
  const { stdout, stderr } = expectSuccess(await sandbox.run(from));
  expect(stderr).toContain("allows sts:AssumeRole, sts:TagSession, sts:SetSourceIdentity on this role");
  expect(stderr).not.toContain("No ID token");
  sandbox.aws.addRole(ADMIN, JSON.parse(stdout));
  expect(await assume(sandbox, ["prod"])).toMatchObject({ sourceIdentity: "first", tags: { team: "ops" } });
  expectFailure(await sandbox.run([STAFF, ADMIN]), 1, "AccessDenied");
});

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
  expect(policyIn(stdout)).toEqual(policy);
  expect(stderr).toMatch(/AWS provider from 2025 or later/);
  expect(stderr).not.toContain("aws iam create");
  expect(stdout).toContain('client_id_list = ["sandbox-client"]');
});

test("wrong flags are refused before a login", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}[alias.other]\narn = "${ROLE}"` });
  for (const [args, complaint] of [
    [[], "the aliases start in 111111111111, 444444444444"],
    [["--account", "12"], "12-digit"],
    [["--account", "111111111111", "--sub", "*"], "no wildcards"],
    [["--account", "111111111111", "--email="], "empty"],
    [["--from", "dev", "--sub", "a"], "do not apply"],
    [["--from", "dev", "--roles-claim"], "do not apply"],
  ]) {
    expectFailure(await sandbox.run(["trust-policy", ...args]), 2, complaint);
  }
  expect(sandbox.person.tabs).toEqual([]);
});
