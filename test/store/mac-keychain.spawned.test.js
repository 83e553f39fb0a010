import { readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { EXECUTABLE } from "../sandbox/index.js";
import { assume, cacheText, expectFailure, expectSuccess, logins, sandboxed, sessionOf } from "../support/harness.js";

const preload = fileURLToPath(new URL("mac-stand-in.cjs", import.meta.url));

/** Logs in on a stand-in for a Mac, and then upgrades the executable, so that the keychain asks about it. */
async function upgradedMac(keys) {
  const sandbox = await sandboxed();
  sandbox.configure({ cache: "auto" });
  const dialogsFile = sandbox.write("keychain/dialogs", "");
  const env = { MAC_KEYCHAIN: dirname(dialogsFile) };
  const session = await assume(sandbox, ["dev"], { preload, env });
  sandbox.configure({ cache: "auto", keys });
  env.MAC_EXECUTABLE = join(sandbox.home, "new-node");
  symlinkSync(process.execPath, env.MAC_EXECUTABLE);
  return {
    sandbox,
    session,
    start: (args, more) => sandbox.start(args, { preload, env: { ...env, ...more } }),
    dialogs: () => readFileSync(dialogsFile, "utf8").split("\n").length - 1,
    pick: (answer) => sandbox.write("keychain/answer", answer),
  };
}

// The executable embeds the real keytar.
describe.skipIf(EXECUTABLE || process.platform !== "linux")("after an upgrade on macOS", () => {
  test("callers share one dialog, even if its asker is killed, and are told what to pick", async () => {
    const { sandbox, session, start, dialogs, pick } = await upgradedMac();
    const asker = start(["dev"]);
    await expect.poll(() => asker.stderr).toMatch(/Waiting up to 5m .* dialog is open: pick "Always Allow"/);
    asker.child.kill("SIGKILL");
    const others = [1, 2].map(() => start(["-verbose", "dev"]));
    for (const other of others) await expect.poll(() => other.stderr).toContain("waiting for another oidc2aws");
    pick("Always Allow");
    for (const other of others) expect(sessionOf(sandbox, await other.done)).toBe(session);
    expect(dialogs()).toBe(1);
    expect(logins(sandbox)).toBe(1);
  });

  test("after a plain Allow, callers still ask one at a time", async () => {
    const { sandbox, session, start, dialogs, pick } = await upgradedMac();
    pick("Allow");
    expect(sessionOf(sandbox, await start(["dev"]).done)).toBe(session);
    pick("");
    const first = start(["dev"]);
    await expect.poll(dialogs).toBe(2);
    const second = start(["-verbose", "dev"]);
    await expect.poll(() => second.stderr).toContain("waiting for another oidc2aws");
    pick("Always Allow");
    for (const caller of [first, second]) expectSuccess(await caller.done);
    expect(dialogs()).toBe(2);
  });

  test("no answer leads to neither a login nor plain files, a poller asks no more, and logout works", async () => {
    const { sandbox, start, dialogs } = await upgradedMac("LoginTimeout = 1");
    expectFailure(await start(["dev"]).done, 1, "no answer within 1s", "Always Allow");
    expectFailure(await start(["dev"]).done, 1, "its last dialog was not answered");
    expect(dialogs()).toBe(1);
    expect(logins(sandbox)).toBe(1);
    expect(cacheText(sandbox)).not.toContain("secretAccessKey");
    expect(expectSuccess(await start(["logout"]).done).stderr).toContain("not revoked");
    expect(sandbox.filesIn("cache")).toEqual([]);
  });

  test("a denial is remembered until auth", async () => {
    const { sandbox, start, dialogs, pick } = await upgradedMac();
    pick("Deny");
    expect(expectSuccess(await start(["dev"]).done).stderr).toMatch(/plain files.*access was denied.*oidc2aws auth/s);
    expectFailure(await start(["--cache", "keychain", "dev"]).done, 1, "access was denied");
    expect(dialogs()).toBe(1);
    pick("Always Allow");
    expectSuccess(await start(["auth"]).done);
    expect(sandbox.filesIn("cache").filter((file) => file.endsWith("-token.json"))).toEqual([]);
  });

  test("over SSH, the way to unlock the keychain is named", async () => {
    const { start } = await upgradedMac();
    const ssh = { SSH_CONNECTION: "a b c d" };
    expectFailure(await start(["--cache", "keychain", "dev"], ssh).done, 1, "security unlock-keychain");
    expect(expectSuccess(await start(["dev"], ssh).done).stderr).toContain("security unlock-keychain");
  });
});
