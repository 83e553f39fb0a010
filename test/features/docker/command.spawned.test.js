import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { ADMIN } from "../../sandbox/index.js";
import { KEYRING_PROGRAMS, startKeyring } from "../../sandbox/keyring.js";
import { SECOND } from "../../sandbox/provider.js";
import { cacheText, expectSuccess, logins, requestCount, testWith } from "../../support/harness.js";
import { callHelper, DEV_REGISTRY, PROD_REGISTRY } from "../../support/registries.js";
import { expectRefusal, passwordFiles, withRegistry } from "./command.support.js";

test("parallel pulls share one login and one ECR call, and the password ends with the login", async () => {
  const { sandbox, ecr, get } = await withRegistry();
  ecr.before = () => sleep(300);
  const pulls = await Promise.all([PROD_REGISTRY, `https://${PROD_REGISTRY}`, `${PROD_REGISTRY}\n`].map((s) => get(s)));
  ecr.before = undefined;
  expect(pulls[0]).toMatchObject({ region: "eu-west-1", session: { roleArn: ADMIN } });
  expect(new Set(pulls.map(({ password }) => password)).size).toBe(1);
  expect(ecr.calls).toHaveLength(1);
  expect(logins(sandbox)).toBe(1);

  const requests = requestCount(sandbox);
  expect((await get(PROD_REGISTRY)).password).toBe(pulls[0].password);
  expect(ecr.calls).toHaveLength(1);
  expect(requestCount(sandbox)).toEqual(requests);
  expect((await get(PROD_REGISTRY.replace("eu-west-1", "us-east-2"))).region).toBe("us-east-2");

  sandbox.person.account = SECOND.sub;
  expectSuccess(await sandbox.runInProcess(["auth"]));
  expect((await get(PROD_REGISTRY)).session.arn).toContain(SECOND.email);

  expectSuccess(await sandbox.runInProcess(["logout"]));
  expect(passwordFiles(sandbox)).toEqual([]);
  const loggedOut = await callHelper(sandbox, "get", PROD_REGISTRY, { flags: ["--no-interactive"] });
  expectRefusal(loggedOut, /^credentials not found in native keychain\n$/);
  expect(loggedOut.stderr).toContain("oidc2aws auth");
});

testWith(KEYRING_PROGRAMS, "with a keychain the password is sealed", async () => {
  const { sandbox, ecr, get } = await withRegistry();
  Object.assign(sandbox.env, sandbox.closeWith(await startKeyring(sandbox.home)).env);
  sandbox.configure({ cache: "keychain" });
  const { password } = await get(DEV_REGISTRY);
  expect((await get(DEV_REGISTRY)).password).toBe(password);
  expect(passwordFiles(sandbox)).toEqual([expect.stringMatching(/\.sealed$/)]);
  expect(ecr.calls).toHaveLength(1);
  expect(cacheText(sandbox)).not.toContain(password);
});
