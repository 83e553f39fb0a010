import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { assume, assumeInProcess, logins, refreshes, sandboxed, sessionOf } from "../support/harness.js";
import { loggedIn } from "./renewal.support.js";

test("a day of calls, with rotating two-minute tokens and bursts, takes one login and never fails", {
  timeout: 600_000,
  tags: ["long"],
}, async () => {
  const sandbox = await sandboxed({ idTokenSeconds: 120 });
  const gaps = [7, 22, 46, 3, 57, 14, 75, 31];
  for (let minute = 0, round = 0; minute < 24 * 60; round++) {
    const aliases = round % 4 === 0 ? ["dev", "prod", "dev", "prod", "dev", "prod"] : [round % 2 ? "prod" : "dev"];
    const sessions = await Promise.all(aliases.map((alias) => assume(sandbox, [alias])));
    for (const { expiresAt } of sessions) expect(expiresAt - Date.now()).toBeGreaterThan(4 * 60_000);
    minute += gaps[round % gaps.length];
    sandbox.advanceMinutes(gaps[round % gaps.length]);
  }
  expect(logins(sandbox)).toBe(1);
  expect(sandbox.person.tabs).toHaveLength(1);
  expect(refreshes(sandbox)).toBeGreaterThanOrEqual(20);
  expect(sandbox.provider.requests.filter(({ status }) => status >= 400)).toEqual([]);
});

test("callers whose credentials still work do not queue up behind a provider that hangs", {
  tags: ["long"],
}, async () => {
  const { sandbox } = await loggedIn();
  const variants = ["50m", "55m", "59m"].map((duration) => ["-verbose", "--duration", duration, "dev"]);
  for (const args of variants) await assume(sandbox, args);
  sandbox.advanceMinutes(44);
  sandbox.provider.before = () => new Promise(() => {});
  for (const result of await Promise.all(variants.map((args) => sandbox.run(args)))) {
    sessionOf(sandbox, result);
    expect(result.stderr).toContain("has not answered within 4s");
  }
});

test("a refresh that was sent outlasts the caller that gave up on it, and its successor is kept", {
  tags: ["long"],
}, async () => {
  const { sandbox, session } = await loggedIn();
  sandbox.advanceMinutes(45);
  sandbox.provider.after = async ({ path }) => {
    if (path !== "/token") return;
    sandbox.provider.after = undefined;
    process.kill(-starter.child.pid, "SIGKILL");
    await sleep(5000);
  };
  const starter = sandbox.start(["dev"]);
  expect((await starter.done).signal).toBe("SIGKILL");
  sandbox.advanceMinutes(20);
  expect(await assume(sandbox, ["--no-interactive", "dev"])).not.toBe(session);
  expect(sandbox.provider.requests.filter(({ status }) => status >= 400)).toEqual([]);
});

test("the rotated token is stored before STS is called", async () => {
  const { sandbox } = await loggedIn();
  sandbox.advanceMinutes(61);
  sandbox.aws.before = () => doomed.child.kill("SIGKILL");
  const doomed = sandbox.start(["dev"]);
  expect((await doomed.done).signal).toBe("SIGKILL");
  sandbox.aws.before = undefined;
  sandbox.advanceMinutes(61);
  await assumeInProcess(sandbox, ["dev"]);
  expect(logins(sandbox)).toBe(1);
  expect(refreshes(sandbox)).toBe(2);
});
