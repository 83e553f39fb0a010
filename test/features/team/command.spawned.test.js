import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../../src/aws/roles-claim.ts";
import { decodeCopy } from "../../../src/config/team/copy.ts";
import { STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import {
  assumeInProcess,
  expectFailure,
  expectSuccess,
  logins,
  runWords,
  sandboxed,
  testWith,
  whoAmI,
} from "../../support/harness.js";
import { ACCOUNTS, profileNames, withTeamServer } from "../../support/team.js";
import { filesOf, NEW_ALIAS } from "./command.support.js";

const PROD_ADMIN = "arn:aws:iam::222222222222:role/admin";
const PROD_AUDIT = "arn:aws:iam::222222222222:role/audit";

testWith(["aws"], "a colleague joins with one command, and their access follows their groups", async () => {
  const sandbox = await sandboxed();
  const setRoles = (...roles) => Object.assign(sandbox.provider.accounts[FIRST.sub], { [ROLES_CLAIM]: roles });
  const ask = (profile) => runWords(sandbox, whoAmI(sandbox, "--profile", profile));

  const policy = JSON.parse(
    expectSuccess(await sandbox.runInProcess(["trust-policy", "--account", "222222222222", "--roles-claim"])).stdout,
  );
  for (const role of [PROD_ADMIN, PROD_AUDIT]) sandbox.aws.addRole(role, policy);
  const team = await withTeamServer(sandbox, `Region = "eu-west-1"\n${ACCOUNTS}`);
  expect(expectSuccess(await sandbox.runInProcess(["join", "--check", team.url])).stdout).toContain(
    "is a valid team file",
  );
  expect(readdirSync(sandbox.home)).toEqual([]);

  setRoles(PROD_ADMIN);
  const before = logins(sandbox);
  const { stdout } = expectSuccess(await sandbox.run(["join", team.url]));
  expect(stdout).toContain(
    `You now trust the provider ${sandbox.provider.issuer} and the client ${sandbox.provider.clientId}.`,
  );
  expect(expectSuccess(await ask("prod/admin")).stdout).toContain(`222222222222:assumed-role/admin/${FIRST.email}`);

  setRoles(PROD_ADMIN, PROD_AUDIT);
  expect((await assumeInProcess(sandbox, ["prod/audit"])).roleArn).toBe(PROD_AUDIT);
  expectSuccess(await sandbox.runInProcess(["sync"]));
  expect(profileNames(sandbox)).toEqual(["prod/admin", "prod/audit"]);

  setRoles(PROD_AUDIT);
  expect(expectSuccess(await sandbox.runInProcess(["sync"])).stdout).toContain("Removed: prod/admin\n");
  expect(profileNames(sandbox)).toEqual(["prod/audit"]);
  expectFailure(await sandbox.runInProcess([PROD_ADMIN]), 1, "InvalidIdentityToken", PROD_AUDIT);
  expectFailure(await sandbox.runInProcess(["prod/admin"]), 2, "lists no such role");
  expect(logins(sandbox)).toBe(before + 1);
});

test("a sync that is killed at any step on disk leaves the copy and the profiles whole, and loses no notice", async () => {
  const sandbox = await sandboxed();
  const team = await withTeamServer(sandbox);
  await sandbox.runInProcess(["join", "--no-interactive", team.url]);
  const preload = fileURLToPath(new URL("../../support/kill-point.cjs", import.meta.url));
  team.text = team.text.replace(STAFF, PROD_AUDIT) + NEW_ALIAS;

  const states = new Set();
  let told = "";
  for (let point = 1; ; point++) {
    const { signal, stderr } = await sandbox.run(["sync"], { preload, env: { KILL_POINT: point } });
    if (!signal) break;
    told += stderr;
    const copy = decodeCopy(Buffer.from(filesOf(sandbox)[2]), team.url);
    if (copy.alias("dev").arn === PROD_AUDIT) expect(told).toContain(`now: ${PROD_AUDIT}`);
    states.add(`${copy.allAliases().map(([name]) => name)} ${profileNames(sandbox)}`);
  }
  expect([...states]).toEqual(["dev,prod dev,prod", "dev,prod,new dev,prod", "dev,prod,new dev,prod,new"]);
  expect(profileNames(sandbox)).toEqual(["dev", "prod", "new"]);
});
