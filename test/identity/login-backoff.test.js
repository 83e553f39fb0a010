import { test } from "vitest";
import { assume, expectFailure, expectSuccess, sandboxed, tab } from "../support/harness.js";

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
  expectFailure(await runUntilTimeout(1), 1, "timed out");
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
