import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../../src/aws/roles-claim.ts";
import { ADMIN, ALIASES, STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, sandboxed } from "../../support/harness.js";

const INNER = "arn:aws:iam::111111111111:role/inner";
const FROM_TOKEN = "arn:aws:iam::111111111111:role/billing";

test("a role's policy is printed under its name, and a chain's last role trusts the one before", async () => {
  const sandbox = await sandboxed();
  const first = expectSuccess(await sandbox.run(["trust-policy", "dev", "--output", "trust.json"]));
  expect(first.stdout).toBe("");
  expect(first.stderr).toMatch(/create-role --role-name staff .*attach-role-policy --role-name staff/s);
  const last = expectSuccess(await sandbox.run(["trust-policy", "prod"]));
  expect(last.stderr).toContain("--role-name admin --path /ops/");
  expect(JSON.parse(last.stdout).Statement[0].Principal).toEqual({ AWS: STAFF });

  sandbox.aws.addRole(STAFF, JSON.parse(readFileSync(`${sandbox.home}/trust.json`, "utf8")));
  sandbox.aws.addRole(ADMIN, JSON.parse(last.stdout));
  expect((await assume(sandbox, ["prod"])).roleArn).toBe(ADMIN);
});

test("--all has the account's roles from the config and the token, with the provider once", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}[alias.inner]\nroleChain = ["${STAFF}", "${INNER}"]` });
  sandbox.provider.accounts[FIRST.sub][ROLES_CLAIM] = [STAFF, FROM_TOKEN];
  expectFailure(await sandbox.run(["trust-policy", "--all"]), 2, "111111111111, 222222222222", "--account");

  const args = ["trust-policy", "--all", "--account", "111111111111", "--roles-claim"];
  const { Resources } = JSON.parse(expectSuccess(await sandbox.run([...args, "--format", "cloudformation"])).stdout);
  const names = Object.values(Resources).map(({ Type, Properties }) => Properties.RoleName ?? Type);
  expect(names).toEqual(["AWS::IAM::OIDCProvider", "staff", "billing", "inner"]);
  const { stdout } = expectSuccess(await sandbox.run(args));
  expect(stdout.match(/^resource "\w+"/gm)).toHaveLength(4);
  expect(stdout).toMatch(/name += "inner".*depends_on += \[aws_iam_role.oidc2aws_staff\]/s);
});

test.each([
  [["--all", "dev"], "neither a role nor --from"],
  [["--all", "--format", "json"], "a JSON policy is for one"],
  [["prod", "--sub", "a"], "do not apply"],
  [["dev", "--account", "222222222222"], "is not in account"],
  [["dev", "--sub", "{{resolve:ssm:x}}", "--format", "cloudformation"], "CloudFormation cannot escape"],
])("trust-policy %j is refused", async (args, reason) => {
  expectFailure(await (await sandboxed()).run(["trust-policy", ...args]), 2, reason);
});
