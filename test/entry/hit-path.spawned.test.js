import { readFileSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { EXECUTABLE, LAUNCHER, NPM_COMMAND } from "../sandbox/index.js";
import { cacheRole, expectSuccess, runWords, sandboxed } from "../support/harness.js";

const RECORDER = `process.on("exit", () => {
  const loaded = { files: Object.keys(require.cache), builtins: process.moduleLoadList };
  require("node:fs").writeFileSync("loaded.json", JSON.stringify(loaded));
});`;

// Text that survives bundling, for each body of code that a hit must do without.
const HEAVY_CODE = {
  "the AWS SDK": "AWSSecurityTokenServiceV20110615",
  "the OIDC client": "code_verifier",
  "the keychain": "@github/keytar",
  "the locks": "boot_id",
  "the endpoints": "Send AWS_CONTAINER_AUTHORIZATION_TOKEN",
  exec: "OIDC2AWS_ROLE",
  "the console": "getSigninToken",
  status: "LOGGED IN AS",
  completion: "COMPREPLY",
  "the picker": "type to filter",
  commander: "commander.unknownOption",
};
const HEAVY_BUILTINS = ["crypto", "http", "https", "tls", "net", "tty", "child_process", "internal/deps/undici/undici"];

async function loadedBy(sandbox, script, ...args) {
  expectSuccess(
    await runWords(sandbox, [process.execPath, "--require", sandbox.write("recorder.cjs", RECORDER), script, ...args]),
  );
  const { files, builtins } = JSON.parse(readFileSync(`${sandbox.home}/loaded.json`, "utf8"));
  const code = files.map((file) => readFileSync(file, "utf8")).join();
  return {
    bytes: files.reduce((sum, file) => sum + statSync(file).size, 0),
    code: Object.keys(HEAVY_CODE).filter((name) => code.includes(HEAVY_CODE[name])),
    builtins: HEAVY_BUILTINS.filter((name) => builtins.includes(`NativeModule ${name}`)),
  };
}

const npmTest = test.skipIf(EXECUTABLE);

npmTest.each([
  ["file", [], [], 80_000],
  ["file", ["-env"], [], 80_000],
  ["file", ["--no-interactive"], ["commander"], 140_000],
  ["auto", [], [], 80_000],
])("a hit with Cache %s %j loads nothing heavy", async (cache, flags, needed, mostBytes) => {
  const sandbox = await sandboxed();
  sandbox.configure({ cache });
  await cacheRole(sandbox, "prod");
  // The first call of a process saves the code cache, which is no part of a hit.
  expectSuccess(await runWords(sandbox, [...NPM_COMMAND, "prod"]));
  const bare = await loadedBy(sandbox, sandbox.write("empty.cjs", ""));
  const hit = await loadedBy(sandbox, LAUNCHER, ...flags, "prod");
  expect(hit.code).toEqual(needed);
  expect(hit.builtins).toEqual(bare.builtins);
  expect(hit.bytes).toBeLessThan(mostBytes);
});

npmTest("`eks` on a cached role does without the STS client", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "prod");
  expect((await loadedBy(sandbox, LAUNCHER, "eks", "prod", "--cluster", "main")).code).toEqual(["commander"]);
});

npmTest("the check can fail: a miss loads the SDK, and a login in the same process the OIDC client", async () => {
  const sandbox = await sandboxed();
  expectSuccess(await sandbox.runInProcess(["auth"]));
  const miss = await loadedBy(sandbox, LAUNCHER, "prod");
  expect(miss.code).toEqual(["the AWS SDK", "the locks"]);
  expect(miss.builtins).toEqual(expect.arrayContaining(["crypto", "http"]));
  expect((await loadedBy(sandbox, LAUNCHER, "--cache", "none", "prod")).code).toContain("the OIDC client");
});
