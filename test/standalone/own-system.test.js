// What the release workflow runs on each executable, on that executable's own system. It needs no release/ folder.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { VERSION } from "../../scripts/package-json.js";
import { EXECUTABLE } from "../sandbox/index.js";
import { startKeyring } from "../sandbox/keyring.js";
import { assume, cacheText, expectSuccess, logins, requestCount, runWords, sandboxed } from "../support/harness.js";

const { platform } = process;

// A detached process has no console on Windows, and PowerShell needs one.
const ATTACHED = { detached: platform !== "win32" };

async function sandboxForThisSystem() {
  const sandbox = await sandboxed();
  if (platform === "win32") {
    const { ComSpec, PATHEXT, windir } = process.env;
    Object.assign(sandbox.env, { ComSpec, PATHEXT, windir, TEMP: sandbox.home, TMP: sandbox.home });
  }
  return sandbox;
}

const outputOf = async (sandbox, ...words) => expectSuccess(await runWords(sandbox, words, ATTACHED)).stdout;

/** Each gives the sandbox a real keychain, and returns a function that asks the system's own tool for our item. */
const KEYCHAINS = {
  async linux(sandbox) {
    Object.assign(sandbox.env, sandbox.closeWith(await startKeyring(sandbox.home)).env);
    return () => outputOf(sandbox, "secret-tool", "search", "service", "oidc2aws");
  },
  // macOS finds the default keychain through HOME, so the temporary home gets one of its own.
  async darwin(sandbox) {
    for (const name of ["Keychains", "Preferences"])
      mkdirSync(join(sandbox.home, "Library", name), { recursive: true });
    const keychain = join(sandbox.home, "Library", "Keychains", "login.keychain-db");
    await outputOf(sandbox, "security", "create-keychain", "-p", "sandbox", keychain);
    await outputOf(sandbox, "security", "list-keychains", "-d", "user", "-s", keychain);
    await outputOf(sandbox, "security", "default-keychain", "-d", "user", "-s", keychain);
    await outputOf(sandbox, "security", "unlock-keychain", "-p", "sandbox", keychain);
    return () => outputOf(sandbox, "security", "find-generic-password", "-s", "oidc2aws", keychain);
  },
  // Windows has one Credential Manager for each user, whatever the home, so the item stays in the runner's.
  win32: async (sandbox) => () => outputOf(sandbox, "cmdkey", "/list"),
};

test("it is the version in package.json", async () => {
  expect(await outputOf(await sandboxForThisSystem(), EXECUTABLE, "version")).toBe(`${VERSION}\n`);
});

test("it logs in, seals the cache with a key in the system's keychain, and then has a hit", async () => {
  const sandbox = await sandboxForThisSystem();
  sandbox.configure({ cache: "keychain" });
  const findItem = await KEYCHAINS[platform](sandbox);

  const session = await assume(sandbox, ["prod"]);
  expect(logins(sandbox), "logins").toBe(1);
  expect(await findItem(), "the keychain's item").toContain("oidc2aws");
  expect(cacheText(sandbox), "the cache").not.toContain(session.secretAccessKey);

  const requests = requestCount(sandbox);
  expect(await assume(sandbox, ["prod"]), "the credentials of the hit").toBe(session);
  expect(requestCount(sandbox), "requests after the hit").toBe(requests);
});

test.runIf(platform === "darwin")("codesign accepts its signature", async () => {
  expectSuccess(await runWords(await sandboxForThisSystem(), ["codesign", "--verify", "--strict", EXECUTABLE]));
});

test.runIf(platform === "win32").each(["powershell", "pwsh"])("%s takes its exports", async (shell) => {
  const sandbox = await sandboxForThisSystem();
  sandbox.env.EXECUTABLE = EXECUTABLE;
  const script = "& $env:EXECUTABLE -env -shell powershell dev | Invoke-Expression; $env:AWS_ACCESS_KEY_ID";
  const accessKeyId = await outputOf(sandbox, shell, "-NoProfile", "-NonInteractive", "-Command", script);
  expect([...sandbox.aws.sessions.keys()]).toEqual([accessKeyId.trim()]);
});
