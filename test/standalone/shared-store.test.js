import { describe, expect, test } from "vitest";
import { EXECUTABLE, NPM_COMMAND } from "../sandbox/index.js";
import { KEYRING_PROGRAMS, startKeyring } from "../sandbox/keyring.js";
import {
  cacheText,
  expectFailure,
  expectSuccess,
  lockFiles,
  logins,
  refreshes,
  requestCount,
  runWords,
  sandboxed,
  sessionOf,
  tab,
  testWith,
} from "../support/harness.js";

const COMMANDS = { "the npm package": NPM_COMMAND, "the executable": [EXECUTABLE] };
const NAMES = Object.keys(COMMANDS);

const assumeWith = async (sandbox, command, ...args) =>
  sessionOf(sandbox, await runWords(sandbox, [...command, ...args]));

async function useKeyring(sandbox) {
  sandbox.configure({ cache: "keychain" });
  const keyring = sandbox.closeWith(await startKeyring(sandbox.home));
  Object.assign(sandbox.env, keyring.env);
  return keyring;
}

describe.each([NAMES, NAMES.toReversed()])("what %s begins, %s", (...names) => {
  const [first, second] = names.map((name) => COMMANDS[name]);

  async function expectOneStore(sandbox) {
    const session = await assumeWith(sandbox, first, "prod");
    const requests = requestCount(sandbox);
    expect(await assumeWith(sandbox, second, "prod")).toBe(session);
    expect(requestCount(sandbox)).toBe(requests);

    sandbox.advanceMinutes(61);
    const renewed = await assumeWith(sandbox, second, "prod");
    expect(await assumeWith(sandbox, first, "prod")).toBe(renewed);
    expect(logins(sandbox), "logins").toBe(1);
    expect(refreshes(sandbox), "refreshes").toBe(1);
  }

  test("reads, renews and ends, in plain files", async () => {
    const sandbox = await sandboxed();
    await expectOneStore(sandbox);
    expectSuccess(await runWords(sandbox, [...second, "logout"]));
    expectFailure(await runWords(sandbox, [...first, "--no-interactive", "prod"]), 3);
  });

  testWith(KEYRING_PROGRAMS, "reads and renews, under the same keychain item", async () => {
    const sandbox = await sandboxed();
    const keyring = await useKeyring(sandbox);
    await expectOneStore(sandbox);
    expect(keyring.countItems()).toBe(1);
    expect(cacheText(sandbox)).not.toContain("secretAccessKey");
  });

  test("waits for, by the same lock", async () => {
    const sandbox = await sandboxed();
    sandbox.person.decision = "away";
    const start = ([program, ...args]) => sandbox.startProgram(program, [...args, "dev"]);
    const starter = start(first);
    const url = await tab(sandbox);
    const waiter = start(second);
    await expect.poll(() => waiter.stderr).toContain("already under way");
    await sandbox.person.visit(url);
    expect(sessionOf(sandbox, await waiter.done)).toBe(sessionOf(sandbox, await starter.done));
    expect(sandbox.person.tabs, "browser tabs").toHaveLength(1);
    expect(sandbox.aws.calls, "STS calls").toHaveLength(1);
  });
});

testWith(
  KEYRING_PROGRAMS,
  "a burst of both makes one key, one login, one refresh and one call for each role",
  async () => {
    const sandbox = await sandboxed();
    // With a desktop, a keychain that is slow under this burst is waited for.
    sandbox.env.DISPLAY = ":0";
    const keyring = await useKeyring(sandbox);
    const roles = Array.from({ length: 3 }, (_, index) => `arn:aws:iam::111111111111:role/team${index}`);
    for (const role of roles) sandbox.addRole(role);
    const burst = async () => {
      const call = (_, index) => assumeWith(sandbox, COMMANDS[NAMES[index % 2]], roles[index % 3]);
      return new Set(await Promise.all(Array.from({ length: 18 }, call))).size;
    };

    expect(await burst(), "distinct credentials").toBe(3);
    expect(logins(sandbox), "logins").toBe(1);
    expect(sandbox.aws.calls, "STS calls").toHaveLength(3);
    expect(keyring.countItems(), "keychain items").toBe(1);

    sandbox.advanceMinutes(61);
    expect(await burst(), "distinct credentials after expiry").toBe(3);
    expect(logins(sandbox), "logins after expiry").toBe(1);
    expect(refreshes(sandbox), "refreshes").toBe(1);
    expect(sandbox.aws.calls, "STS calls after expiry").toHaveLength(6);
    expect(lockFiles(sandbox)).toEqual([]);
  },
);
