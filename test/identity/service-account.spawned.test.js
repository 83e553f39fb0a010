import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { assume, expectSuccess, logins } from "../support/harness.js";
import { GROUP_ROLE, withGoogle } from "./service-account.support.js";

const LIBRARY = JSON.stringify(fileURLToPath(new URL("../..", import.meta.url)));

test("a login in the worker gets the scope, and the library renews the role with it", async () => {
  const { sandbox, google } = await withGoogle();
  const first = await assume(sandbox, ["group"]);
  expect(first.roleArn).toBe(GROUP_ROLE);

  sandbox.advanceMinutes(120);
  const script = `require(${LIBRARY}).fromOidc2aws({ alias: "group" })().then((keys) => console.log(keys.accessKeyId))`;
  const { stdout } = expectSuccess(await sandbox.startProgram(process.execPath, ["-e", script]).done);
  expect(sandbox.aws.sessions.get(stdout.trim()).roleArn).toBe(GROUP_ROLE);
  expect(google.statuses).toEqual([200, 200]);
  expect(logins(sandbox)).toBe(1);
});
