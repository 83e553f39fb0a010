import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodePlain } from "../../src/store/entry.ts";
import { Folder } from "../../src/store/folder.ts";
import { SECOND } from "../sandbox/provider.js";
import {
  assume,
  assumeInProcess,
  cacheRole,
  expectFailure,
  expectSuccess,
  lockFiles,
  lockHolders,
  logins,
  OIDC2AWS,
  sandboxed,
  sessionOf,
  tab,
  testWith,
} from "../support/harness.js";
import { CTRL_C, inTerminal } from "../support/terminal.js";

const WAITING = "already under way";

async function pendingLogin(keys) {
  const sandbox = await sandboxed();
  sandbox.configure({ keys });
  sandbox.person.decision = "away";
  const starter = sandbox.start(["dev"]);
  return { sandbox, starter, url: await tab(sandbox) };
}

async function waiterIn(sandbox) {
  const waiter = sandbox.start(["dev"]);
  await expect.poll(() => waiter.stderr).toContain(WAITING);
  return waiter;
}

test("50 cold callers over 10 roles make 1 login and 10 STS calls", { tags: ["long"] }, async () => {
  const sandbox = await sandboxed();
  const roles = Array.from({ length: 10 }, (_, index) => `arn:aws:iam::111111111111:role/team${index}`);
  for (const role of roles) sandbox.addRole(role);
  const wanted = Array.from({ length: 50 }, (_, index) => roles[index % 10]);

  const sessions = await Promise.all(wanted.map((role) => assume(sandbox, [role])));
  expect(sessions.map(({ roleArn }) => roleArn)).toEqual(wanted);
  expect(sandbox.person.tabs).toHaveLength(1);
  expect(logins(sandbox)).toBe(1);
  expect(sandbox.aws.calls).toHaveLength(10);

  sandbox.advanceMinutes(61);
  await Promise.all(wanted.slice(0, 20).map((role) => assume(sandbox, [role])));
  expect(logins(sandbox)).toBe(1);
  expect(sandbox.provider.grants("refresh_token")).toHaveLength(1);
  expect(sandbox.aws.calls).toHaveLength(20);
  expect(lockFiles(sandbox)).toEqual([]);
});

test("a hit takes no lock, and --no-interactive does not wait for a login", async () => {
  const sandbox = await sandboxed();
  const session = await cacheRole(sandbox, "dev");
  const { promise, resolve } = deferred();
  sandbox.aws.before = () => promise;
  const holder = sandbox.start(["--force", "dev"]);
  await expect.poll(() => sandbox.aws.calls.length).toBe(2);
  expect(await assume(sandbox, ["dev"])).toBe(session);
  resolve();
  expectSuccess(await holder.done);

  const pending = await pendingLogin();
  expectFailure(await pending.sandbox.run(["--no-interactive", "dev"]), 3, "oidc2aws auth");
  expectSuccess(await pending.sandbox.run(["logout"]));
  expectFailure(await pending.starter.done, 3, "cancelled");
});

test("waiters share a denial, and open no tab of their own", async () => {
  const { sandbox, starter, url } = await pendingLogin();
  const waiters = await Promise.all([1, 2, 3].map(() => waiterIn(sandbox)));
  await sandbox.person.visit(url, { decision: "deny" });
  for (const caller of [starter, ...waiters]) expectFailure(await caller.done, 1, "access_denied");
  expect(sandbox.person.tabs).toHaveLength(1);
});

describe("a caller that its SDK kills", () => {
  test("leaves the login running, and the next call needs no new tab", async () => {
    const { sandbox, starter, url } = await pendingLogin();
    process.kill(-starter.child.pid, "SIGKILL");
    await starter.done;
    const waiter = await waiterIn(sandbox);
    await expect.poll(() => waiter.stderr, { message: "repeats the link" }).toContain(url.href);
    waiter.child.kill("SIGTERM");

    expect((await sandbox.person.visit(url)).html).toContain("Logged in");
    await assume(sandbox, ["dev"]);
    expect(sandbox.person.tabs).toHaveLength(1);
  });

  test("in the middle of a refresh does not cost the login", async () => {
    const sandbox = await sandboxed({ idTokenSeconds: 120 });
    await cacheRole(sandbox, "dev");
    sandbox.advanceMinutes(61);
    sandbox.provider.after = async ({ path }) => {
      if (path !== "/token") return;
      sandbox.provider.after = undefined;
      process.kill(-doomed.child.pid, "SIGKILL");
      await doomed.done;
    };
    const doomed = sandbox.start(["dev"]);
    expect((await doomed.done).signal).toBe("SIGKILL");
    await assumeInProcess(sandbox, ["--no-interactive", "dev"]);
    sandbox.advanceMinutes(61);
    await assumeInProcess(sandbox, ["--no-interactive", "dev"]);
  });

  test("leaves nothing behind past LoginTimeout", async () => {
    const { sandbox, starter, url } = await pendingLogin("LoginTimeout = 4");
    starter.child.kill("SIGKILL");
    await expect.poll(() => lockHolders(sandbox).filter((pid) => pid !== starter.child.pid)).toEqual([]);
    await expect(fetch(url.searchParams.get("redirect_uri"))).rejects.toThrow();
  });

  test("leaves a login that Ctrl-C in a later caller cancels", async () => {
    const { sandbox, starter, url } = await pendingLogin();
    starter.child.kill("SIGKILL");
    const waiter = await waiterIn(sandbox);
    waiter.child.kill("SIGINT");
    expect((await waiter.done).signal).toBe("SIGINT");
    await expect
      .poll(() =>
        fetch(url.searchParams.get("redirect_uri")).then(
          () => "open",
          () => "closed",
        ),
      )
      .toBe("closed");
  });
});

testWith(["script"], "Ctrl-C cancels the login and fails its waiters; Ctrl-C in a waiter does not", async () => {
  const sandbox = await sandboxed();
  sandbox.person.decision = "away";
  const starter = inTerminal(sandbox, [...OIDC2AWS, "dev"]);
  const callback = (await tab(sandbox)).searchParams.get("redirect_uri");
  const impatient = inTerminal(sandbox, [...OIDC2AWS, "dev"]);
  await impatient.sees(WAITING);
  impatient.type(CTRL_C);
  expect((await impatient.done).status).toBe(130);

  const waiter = await waiterIn(sandbox);
  starter.type(CTRL_C);
  expect((await starter.done).status).toBe(130);
  expectFailure(await waiter.done, 3, "cancelled");
  await expect
    .poll(() =>
      fetch(callback).then(
        () => "open",
        () => "closed",
      ),
    )
    .toBe("closed");
  expect(sandbox.person.tabs).toHaveLength(1);
  expect(lockFiles(sandbox)).toEqual([]);
});

test("auth replaces a login that is under way, and its waiters get the new one", async () => {
  const { sandbox, starter } = await pendingLogin();
  const waiter = await waiterIn(sandbox);
  Object.assign(sandbox.person, { decision: "allow", account: SECOND.sub });
  expectSuccess(await sandbox.run(["auth"]));
  for (const caller of [starter, waiter]) expect(sessionOf(sandbox, await caller.done).arn).toContain(SECOND.email);
  expect(sandbox.person.tabs).toHaveLength(2);
});

describe("a dead lock holder", () => {
  test("in the middle of a login is taken over by a waiter", async () => {
    const { sandbox } = await pendingLogin();
    const doomed = lockHolders(sandbox);
    const waiter = await waiterIn(sandbox);
    sandbox.person.decision = "allow";
    for (const pid of doomed) process.kill(pid, "SIGKILL");
    sessionOf(sandbox, await waiter.done);
  });

  test("at seeded points leaves no damaged entry and no lock that holds", { tags: ["long"] }, async () => {
    const sandbox = await sandboxed({ idTokenSeconds: 120 });
    await assume(sandbox, ["prod"]);
    const cache = new Folder(sandbox.cacheFolder, process.platform);
    const preload = fileURLToPath(new URL("../support/kill-point.cjs", import.meta.url));
    let kills = 0;

    for (const point of fc.sample(fc.uniqueArray(fc.integer({ min: 1, max: 18 }), { minLength: 16, maxLength: 16 }), {
      seed: 7,
      numRuns: 1,
    })[0]) {
      sandbox.advanceMinutes(61);
      // It ends the command or its worker, whichever gets there first.
      const doomed = await sandbox.run(["prod"], { preload, env: { KILL_POINT: point } });
      kills += Number(doomed.signal === "SIGKILL" || doomed.stderr.includes("ended early"));
      const damaged = cache.names().filter((name) => name.endsWith(".json") && !decodePlain(cache.read(name)));
      expect(damaged, `kill point ${point}`).toEqual([]);
      await assume(sandbox, ["prod"]);
    }
    expect(kills).toBeGreaterThan(12);
  });

  test.runIf(process.platform === "linux")(
    "is told from a sleeping one, which keeps its lock",
    { tags: ["long"] },
    async () => {
      const sandbox = await sandboxed({ idTokenSeconds: 120 });
      await assume(sandbox, ["dev"]);
      sandbox.advanceMinutes(61);
      let asleep = [];
      sandbox.provider.after = ({ path }) => {
        if (path !== "/token") return;
        asleep = [...new Set(lockHolders(sandbox))];
        for (const pid of asleep) process.kill(pid, "SIGSTOP");
      };
      const sleeper = sandbox.start(["dev"]);
      await expect.poll(() => asleep, { message: "the caller and its worker" }).toHaveLength(2);
      sandbox.provider.after = undefined;

      const other = sandbox.start(["-verbose", "--duration", "30m", "dev"]);
      await expect.poll(() => other.stderr).toContain("waiting for another oidc2aws to renew");
      // Longer than a silent holder of unknown state is believed.
      await sleep(4500);
      for (const pid of asleep) process.kill(pid, "SIGCONT");
      for (const caller of [sleeper, other]) sessionOf(sandbox, await caller.done);
      expect(logins(sandbox)).toBe(1);
      expect(sandbox.provider.grants("refresh_token")).toHaveLength(1);
    },
  );
});

function deferred() {
  let resolve;
  const promise = new Promise((fulfil) => {
    resolve = fulfil;
  });
  return { promise, resolve };
}
