import { existsSync } from "node:fs";
import { expect } from "vitest";
import { expectSuccess, OIDC2AWS, testWith } from "../support/harness.js";
import { profileNames } from "../support/team.js";
import { ENTER, inTerminal } from "../support/terminal.js";
import { READER, withRoles } from "./token-roles.support.js";

testWith(["script"], "the picker offers the token's roles, and a claim stays text", async () => {
  const hostile = ["$(>ran)", "x]", "\x1b[2J", "a\n[default]"].map((path) => READER.replace("role/", `role/${path}/`));
  const sandbox = await withRoles({ "cognito:roles": [...hostile, READER] });
  const { stdout } = expectSuccess(await sandbox.runInProcess(["roles"]));
  expect(stdout).not.toContain("\x1b");
  expect(stdout).toContain("333333333333/x]/reader");
  expect(expectSuccess(await sandbox.runInProcess(["profiles", "--write"])).stderr).toContain("gets no profile");
  expect(profileNames(sandbox)).toEqual(["dev", "prod", "333333333333/reader"]);

  const terminal = inTerminal(sandbox, OIDC2AWS);
  await terminal.sees(/Which role/);
  terminal.type("3/reader");
  await terminal.sees(/1 match/);
  terminal.type(ENTER);
  await terminal.sees(/"AccountId":"333333333333"/);
  expect(existsSync(`${sandbox.home}/ran`)).toBe(false);
});
