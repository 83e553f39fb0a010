import { chmodSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import {
  assumeInProcess,
  cacheRole,
  expectFailure,
  logins,
  OIDC2AWS,
  refreshes,
  runWords,
  sandboxed,
  sessionOf,
  testWith,
} from "../support/harness.js";

// Root ignores file modes unless it gives that power up.
const UNPRIVILEGED = process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] : [];
const PROGRAMS = ["sh", ...UNPRIVILEGED.slice(0, 1)];

const readOnly =
  (...folders) =>
  async (sandbox, args) => {
    const setMode = (mode) => folders.map((folder) => chmodSync(join(sandbox.home, ".oidc2aws", folder), mode));
    setMode(0o500);
    return runWords(sandbox, [...UNPRIVILEGED, ...OIDC2AWS, ...args]).finally(() => setMode(0o700));
  };

const DISKS = {
  "a read-only home": readOnly("cache", "run"),
  "a read-only cache": readOnly("cache"),
  "a read-only folder for locks": readOnly("run"),
  "a full disk": (sandbox, args) =>
    runWords(sandbox, ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh", ...OIDC2AWS, ...args]),
};

async function expectLoginKept(sandbox) {
  sandbox.advanceMinutes(61);
  await assumeInProcess(sandbox, ["--no-interactive", "dev"]);
}

describe.each(Object.entries(DISKS))("with %s", (_name, runThere) => {
  testWith(PROGRAMS, "a refresh token that may be rotated is not used", async () => {
    const sandbox = await sandboxed();
    await cacheRole(sandbox, "dev");
    sandbox.advanceMinutes(61);
    expectFailure(await runThere(sandbox, ["--no-interactive", "dev"]), 3, "the login is not renewed here");
    expect(refreshes(sandbox)).toBe(0);
    await expectLoginKept(sandbox);
  });

  testWith(PROGRAMS, "one that the provider was seen not to rotate is used, and kept", async () => {
    const sandbox = await sandboxed({ rotates: false });
    await cacheRole(sandbox, "dev");
    await expectLoginKept(sandbox);
    sandbox.advanceMinutes(61);
    sessionOf(sandbox, await runThere(sandbox, ["--no-interactive", "dev"]));
    await expectLoginKept(sandbox);
  });
});

testWith(PROGRAMS, "a login on a full disk leaves the stored refresh token", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "dev");
  sandbox.advanceMinutes(61);
  sessionOf(sandbox, await DISKS["a full disk"](sandbox, ["dev"]));
  expect(logins(sandbox)).toBe(2);
  await expectLoginKept(sandbox);
});
