import { expect, test } from "vitest";
import { parseElapsed } from "../../src/system/process/typed-command.ts";
import { assume, expectFailure, expectSuccess, sandboxed, tab } from "../support/harness.js";
import { answerWith } from "../support/tamper.js";

test("while the person is away, callers without a terminal are paused for longer each time; auth is not", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: "LoginTimeout = 6" });
  sandbox.person.decision = "away";
  const runUntilTimeout = async (tabNumber) => {
    const running = sandbox.start(["dev"]);
    await tab(sandbox, tabNumber);
    sandbox.advanceMinutes(0.1);
    return running.done;
  };
  expectFailure(await runUntilTimeout(1), 1, "timed out", "--flow paste");
  expectFailure(await sandbox.run(["dev"]), 3, "for 5m", "oidc2aws auth");
  sandbox.advanceMinutes(6);
  expectFailure(await runUntilTimeout(2), 1, "timed out");
  sandbox.advanceMinutes(6);
  expectFailure(await sandbox.run(["dev"]), 3, "for 14m");

  sandbox.configure();
  sandbox.person.decision = "allow";
  expectSuccess(await sandbox.run(["auth"]));
  expectSuccess(await sandbox.run(["logout"]));
  await assume(sandbox, ["dev"]);
});

test.each([
  ["denied", "was denied", (sandbox) => Object.assign(sandbox.person, { decision: "deny" })],
  ["failed", "failed", (sandbox) => answerWith(sandbox.provider, "/token", 400, { error: "invalid_grant" })],
  ["failed", "failed", (sandbox) => answerWith(sandbox.provider, "/token", 503, "Down")],
])("a login that %s after its tab opened pauses programs, and status shows that", async (cause, words, disturb) => {
  const sandbox = await sandboxed();
  disturb(sandbox);
  expectFailure(await sandbox.run(["dev"]), 1);
  for (const args of [["dev"], ["-env", "dev"], ["eks", "dev", "--cluster", "main", "--region", "us-east-1"]]) {
    expectFailure(await sandbox.run(args), 3, `the last one ${words}`, "oidc2aws auth");
  }
  expect(sandbox.person.tabs).toHaveLength(1);

  const pause = async () => JSON.parse((await sandbox.run(["status", "--json"])).stdout).providers[0].loginPause;
  expect(await pause()).toEqual({ cause, until: expect.stringMatching(/Z$/), secondsLeft: expect.any(Number) });
  for (const command of ["status", "doctor"]) {
    expect((await sandbox.run([command])).stdout, command).toContain(`${words}, so programs start no other for 5m`);
  }
  sandbox.advanceMinutes(6);
  expect(await pause()).toBe(null);
});

test("the pause holds with Cache = none too, and auth ends it", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ cache: "none" });
  sandbox.person.decision = "deny";
  expectFailure(await sandbox.run(["dev"]), 1, "access_denied");
  expectFailure(await sandbox.run(["dev"]), 3, "was denied");
  sandbox.person.decision = "allow";
  expectSuccess(await sandbox.run(["auth"]));
  await assume(sandbox, ["dev"]);
  expect(sandbox.filesIn("run")).toEqual([]);
});

test("a pause that release 1.1 stored still holds", async () => {
  const sandbox = await sandboxed();
  sandbox.person.decision = "deny";
  await sandbox.run(["dev"]);
  const state = { timeouts: 1, failedAt: Date.now(), pausedUntil: Date.now() + 300_000 };
  sandbox.write(
    `.oidc2aws/run/${sandbox.filesIn("run").find((name) => name.includes("login"))}`,
    JSON.stringify(state),
  );
  expectFailure(await sandbox.run(["dev"]), 3, "the last one timed out");
});

test("a login that fails before it opens a tab starts no pause", async () => {
  const sandbox = await sandboxed();
  answerWith(sandbox.provider, undefined, 404, "Gone");
  expectFailure(await sandbox.run(["dev"]), 1, "discovery");
  sandbox.provider.before = undefined;
  await assume(sandbox, ["dev"]);
});

test("the elapsed time that ps prints is read in each of its forms", () => {
  const seconds = ["00:07", "01:02:03", "2-00:00:01", ""].map((text) => parseElapsed(text) / 1000);
  expect(seconds).toEqual([7, 3723, 172_801, Number.NaN]);
});
