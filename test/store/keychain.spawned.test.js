import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect } from "vitest";
import { listenOnLoopback } from "../sandbox/http.js";
import { STAFF } from "../sandbox/index.js";
import { KEYRING_PROGRAMS, startKeyring } from "../sandbox/keyring.js";
import { SECOND } from "../sandbox/provider.js";
import {
  assume,
  cacheText,
  expectFailure,
  expectSuccess,
  logins,
  requestCount,
  sandboxed,
  sessionOf,
  tab,
  testWith,
} from "../support/harness.js";

async function withKeyring(cache) {
  const sandbox = await sandboxed();
  sandbox.configure({ cache });
  const keyring = sandbox.closeWith(await startKeyring(sandbox.home));
  return { sandbox, keyring, desktop: { env: keyring.env } };
}

function sealedFiles(sandbox) {
  const names = sandbox.filesIn("cache").filter((file) => file.endsWith(".sealed"));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(sandbox.cacheFolder, name), "hex")]));
}

for (const cache of ["auto", "keychain"]) {
  testWith(
    KEYRING_PROGRAMS,
    `${cache}: everything is sealed under one keychain item, and renewal is silent`,
    async () => {
      const { sandbox, keyring, desktop } = await withKeyring(cache);
      const session = await assume(sandbox, ["prod"], desktop);
      const requests = requestCount(sandbox);
      const hit = await sandbox.run(["prod"], desktop);
      expect(sessionOf(sandbox, hit)).toEqual(session);
      expect(hit.stderr).toBe("");
      expect(requestCount(sandbox)).toEqual(requests);

      sandbox.advanceMinutes(61);
      await assume(sandbox, ["prod"], desktop);
      expect(logins(sandbox)).toBe(1);
      expect(keyring.countItems()).toBe(1);
      const stored = cacheText(sandbox);
      const secrets = [...sandbox.provider.secrets, ...sandbox.aws.secrets, keyring.readKey(), "first@example.com"];
      expect(secrets.filter((secret) => stored.includes(secret))).toEqual([]);
    },
  );
}

testWith(
  KEYRING_PROGRAMS,
  "a locked keyring costs neither the key nor the sealed entries",
  { tags: ["long"] },
  async () => {
    const { sandbox, keyring, desktop } = await withKeyring("auto");
    const session = await assume(sandbox, ["dev"], desktop);
    const [key, sealed] = [keyring.readKey(), sealedFiles(sandbox)];
    await keyring.close();

    const locked = sandbox.closeWith(await startKeyring(sandbox.home, "locked"));
    expectFailure(await sandbox.run(["--cache", "keychain", "dev"], { env: locked.env }), 1, "keychain cannot be used");
    expect(logins(sandbox)).toBe(1);
    expect(await assume(sandbox, ["dev"], { env: locked.env })).not.toBe(session);
    expect(sealedFiles(sandbox)).toEqual(sealed);
    await locked.close();

    const unlocked = sandbox.closeWith(await startKeyring(sandbox.home));
    expect(unlocked.readKey()).toBe(key);
    sandbox.advanceMinutes(61);
    await assume(sandbox, ["dev"], { env: unlocked.env });
    expect(logins(sandbox)).toBe(2);
    expect(cacheText(sandbox)).not.toContain("secretAccessKey");
  },
);

testWith(KEYRING_PROGRAMS, "a change of account or a logout over SSH holds on the desktop too", async () => {
  const { sandbox, desktop } = await withKeyring("auto");
  await assume(sandbox, ["dev"], desktop);
  expect(expectSuccess(await sandbox.run(["logout"])).stderr).toMatch(/not revoked.\n.*keychain is locked/);
  expect(sandbox.filesIn("cache")).toEqual([]);

  await assume(sandbox, ["dev"], desktop);
  sandbox.person.account = SECOND.sub;
  expectSuccess(await sandbox.run(["auth"]));
  expect((await assume(sandbox, ["dev"], desktop)).arn).toContain(SECOND.email);
});

testWith(
  KEYRING_PROGRAMS,
  "two machines with one home folder and a keychain each log in once each",
  { tags: ["long"] },
  async () => {
    const { sandbox, desktop } = await withKeyring("auto");
    const laptop = { env: sandbox.closeWith(await startKeyring(join(sandbox.home, "laptop"))).env };
    const both = async () => [await assume(sandbox, ["dev"], desktop), await assume(sandbox, ["dev"], laptop)];
    const sessions = await both();
    expect(await both()).toEqual(sessions);
    sandbox.advanceMinutes(61);
    await both();
    expect(logins(sandbox)).toBe(2);
    expect(sandbox.provider.grants("refresh_token")).toHaveLength(2);
    expect(JSON.parse((await sandbox.run(["status", "--json"], laptop)).stdout)).toMatchObject({
      providers: [{ signedIn: true, silentRenewal: true }],
      cached: [{ roles: [STAFF] }],
    });

    sandbox.person.account = SECOND.sub;
    expectSuccess(await sandbox.run(["auth"], laptop));
    expect((await assume(sandbox, ["dev"], desktop)).arn).toContain(SECOND.email);

    const { stdout, stderr } = expectSuccess(await sandbox.run(["logout"], desktop));
    expect(stdout).toContain("revoked the refresh token");
    expect(stderr).toMatch(/Another refresh token.*not revoked.*another machine/s);
    expect(sandbox.filesIn("cache")).toEqual([]);
  },
);

testWith(KEYRING_PROGRAMS, "callers that all start without a key agree on one", async () => {
  const { sandbox, keyring, desktop } = await withKeyring("keychain");
  const sessions = await Promise.all(Array.from({ length: 6 }, () => assume(sandbox, ["dev"], desktop)));
  expect(new Set(sessions).size).toBe(1);
  expect(logins(sandbox)).toBe(1);
  expect(keyring.countItems()).toBe(1);
});

testWith(KEYRING_PROGRAMS, "a deleted key means a new login, and a foreign item is never replaced", async () => {
  const { sandbox, keyring, desktop } = await withKeyring("keychain");
  await assume(sandbox, ["dev"], desktop);
  keyring.deleteKey();
  await assume(sandbox, ["dev"], desktop);
  expect(logins(sandbox)).toBe(2);

  keyring.storeKey("not a key");
  expectFailure(await sandbox.run(["dev"], desktop), 1, "does not hold a key");
  expect(keyring.readKey()).toBe("not a key");
});

testWith(KEYRING_PROGRAMS, "a D-Bus that never answers does not hang the command", { tags: ["long"] }, async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ cache: null });
  const silent = sandbox.closeWith(await listenOnLoopback(createServer()));
  const env = { DBUS_SESSION_BUS_ADDRESS: `tcp:host=127.0.0.1,port=${silent.port}` };
  expectFailure(await sandbox.run(["--cache", "keychain", "dev"], { env }), 1, "no answer within");
  const { stderr } = expectSuccess(await sandbox.run(["-verbose", "dev"], { env }));
  expect(stderr, "the time-out is remembered").toContain("no answer within 1s");
  expect((await tab(sandbox)).searchParams.get("scope")).toBe("openid email");

  const onDesktop = sandbox.start(["--force", "dev"], { env: { ...env, DISPLAY: ":99" } });
  await expect.poll(() => onDesktop.stderr).toContain("Waiting up to 20s for the OS keychain");
});
