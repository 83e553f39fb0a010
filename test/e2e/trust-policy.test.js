import { expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../sandbox/index.js";
import { FIRST, SECOND } from "../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, sandboxed } from "../support/harness.js";

const ROLE = "arn:aws:iam::444444444444:role/engineer";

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
