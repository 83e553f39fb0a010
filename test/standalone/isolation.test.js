import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { KEYRING_PROGRAMS, startKeyring } from "../sandbox/keyring.js";
import { assume, expectFailure, expectSuccess, sandboxed, testWith } from "../support/harness.js";
import { behindProxy } from "../support/public-hosts.js";

const OPTIONAL_PACKAGES = [
  "@github/keytar",
  "open",
  "supports-color",
  "kerberos",
  "debug",
  "@aws-sdk/signature-v4-crt",
];

async function withKeychain(providerOptions) {
  const sandbox = await sandboxed(providerOptions);
  sandbox.configure({ cache: "keychain" });
  Object.assign(sandbox.env, sandbox.closeWith(await startKeyring(sandbox.home)).env);
  return sandbox;
}

testWith([...KEYRING_PROGRAMS, "openssl"], "nothing in the working folder runs, or changes a setting", async () => {
  const sandbox = await withKeychain({ issuer: "https://login.example.com" });
  await behindProxy(sandbox, ["sts.us-east-1.amazonaws.com"]);
  const mark = join(sandbox.home, "ran");
  const script = `require("node:fs").writeFileSync(${JSON.stringify(mark)}, "");`;
  const settings = "OIDC2AWS_CONFIG=/from/the/folder\nFROM_THE_FOLDER=1\n";
  const files = {
    "planted.cjs": script,
    "bunfig.toml": 'preload = ["./planted.cjs"]\n',
    "tsconfig.json": JSON.stringify({ compilerOptions: { paths: { "*": ["./planted.cjs"] } } }),
    "package.json": "{ not JSON",
    "xdg-open": script,
    ...Object.fromEntries(
      [".env", ".env.local", ".env.production", ".env.development"].map((name) => [name, settings]),
    ),
    ...Object.fromEntries(OPTIONAL_PACKAGES.map((name) => [`node_modules/${name}/index.js`, script])),
  };
  for (const [name, text] of Object.entries(files)) sandbox.write(`clone/${name}`, text, 0o755);
  const cwd = join(sandbox.home, "clone");

  await assume(sandbox, ["prod"], { cwd });
  const { stdout, stderr } = expectSuccess(await sandbox.run(["exec", "prod", "--", "env"], { cwd }));
  expect(stdout, "the child's environment").not.toContain("FROM_THE_FOLDER");
  expect(stderr).toBe("");
  expect(existsSync(mark), "the folder's script ran").toBe(false);

  expectSuccess(await sandbox.run(["version"], { cwd, preload: join(cwd, "planted.cjs") }));
  expect(existsSync(mark), "the script leaves its mark when it is asked for").toBe(true);
});

test("BUN_BE_BUN does not make it run another program", async () => {
  const sandbox = await sandboxed();
  const script = sandbox.write("other.cjs", 'console.log("another program ran");');
  const result = await sandbox.run([script], { env: { BUN_BE_BUN: "1" } });
  expectFailure(result, 70, "doesn't include the Bun command line");
});

describe("the keychain's native code", () => {
  const REPORT = `const { dlopen } = process;
process.dlopen = (addon, file) => {
  const { mode } = require("node:fs").statSync(require("node:path").dirname(file));
  require("node:fs").appendFileSync(process.env.HOME + "/loaded", JSON.stringify({ file, folderMode: mode & 0o7777 }) + "\\n");
  return dlopen(addon, file);
};`;

  /** Where a call that needs the keychain loads it from. The temporary folder is open to all, like /tmp. */
  async function loadedFrom(sandbox, { temporaryMode = 0o1777 } = {}) {
    const TMPDIR = join(sandbox.home, "tmp");
    mkdirSync(TMPDIR, { recursive: true });
    chmodSync(TMPDIR, temporaryMode);
    const log = sandbox.write("loaded", "");
    const result = await sandbox.run(["dev"], { preload: sandbox.write("report.cjs", REPORT), env: { TMPDIR } });
    expect(readdirSync(TMPDIR), "left in the temporary folder").toEqual([]);
    const loads = readFileSync(log, "utf8").split("\n").filter(Boolean).map(JSON.parse);
    for (const { folderMode } of loads) expect(folderMode).toBe(0o700);
    return { result, file: loads.at(-1)?.file };
  }

  testWith(KEYRING_PROGRAMS, "is kept in a private folder, and replaced when it has changed", async () => {
    const sandbox = await withKeychain();
    const { file } = await loadedFrom(sandbox);
    expect(dirname(file)).toBe(join(sandbox.home, ".oidc2aws", "code"));
    const whole = readFileSync(file);

    for (const spoil of [() => writeFileSync(file, whole.toReversed()), () => chmodSync(file, 0o666)]) {
      spoil();
      expectSuccess((await loadedFrom(sandbox)).result);
      expect(readFileSync(file).equals(whole), "the file is whole again").toBe(true);
      expect(statSync(file).mode & 0o777, "the file's mode").toBe(0o600);
    }
  });

  const openings = {
    "its folder is open to all": (home) => chmodSync(join(home, ".oidc2aws", "code"), 0o1777),
    "a folder above is open to the group": (home) => chmodSync(join(home, ".oidc2aws"), 0o770),
    ...(process.geteuid() === 0 && {
      "its folder is another user's": (home) => chownSync(join(home, ".oidc2aws", "code"), 65534, 65534),
    }),
  };
  for (const [name, open] of Object.entries(openings)) {
    testWith(KEYRING_PROGRAMS, `comes from a new private folder, or not at all, where ${name}`, async () => {
      const sandbox = await withKeychain();
      await assume(sandbox, ["dev"]);
      open(sandbox.home);
      const { result, file } = await loadedFrom(sandbox);
      expectSuccess(result);
      expect(dirname(dirname(file))).toBe(join(sandbox.home, "tmp"));

      const unguarded = await loadedFrom(sandbox, { temporaryMode: 0o777 });
      expectFailure(unguarded.result, 1, "another user can write to");
      expect(unguarded.file, "the file that was loaded").toBeUndefined();
    });
  }
});
