import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect } from "vitest";
import { KEYRING_PROGRAMS, startKeyring } from "../sandbox/keyring.js";
import { expectSuccess, runWords, sandboxed, testWith, whoAmI } from "../support/harness.js";
import { copyOfCheckout, npm, ROOT, userEnvironment } from "../support/install.js";

// npm 12 does not run on Node 20.
const NODE_PACKAGE = `node-${process.platform === "darwin" ? "bin-darwin" : "linux"}-${process.arch}`;
const NODE_VERSION = 24;

const [, README_BLOCK] = /^```sh\n(.*?)^```/ms.exec(readFileSync(join(ROOT, "README.md"), "utf8"));

let folder;
beforeAll(() => {
  folder = realpathSync(mkdtempSync(join(tmpdir(), "oidc2aws-npm-")));
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** Installs a major version of npm, with a Node that it runs on, and returns a PATH that starts with both. */
function pathWithNpm(major) {
  const prefix = join(folder, `npm-${major}`);
  const needsNode = major >= 12;
  const packages = [`npm@${major}`, ...(needsNode ? [`${NODE_PACKAGE}@${NODE_VERSION}`] : [])];
  npm(["install", "--prefix", prefix, "--no-save", "--ignore-scripts", ...packages], folder);
  const nodeFolder = join(prefix, "node_modules", NODE_PACKAGE, "bin");
  return [join(prefix, "node_modules", ".bin"), ...(needsNode ? [nodeFolder] : []), process.env.PATH].join(delimiter);
}

/** Runs `script` in a fresh clone, which it then deletes. Returns npm's prefix, and a PATH that starts there. */
async function installWith(major, script) {
  const work = mkdtempSync(join(folder, "work-"));
  const clone = copyOfCheckout(work);
  const prefix = join(work, "prefix");
  mkdirSync(join(prefix, "lib"), { recursive: true });
  const env = {
    ...userEnvironment(),
    PATH: `${join(prefix, "bin")}${delimiter}${pathWithNpm(major)}`,
    npm_config_prefix: prefix,
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
  };
  const shell = (text) => promisify(execFile)("sh", ["-ec", text], { cwd: clone, env });

  expect((await shell("npm --version")).stdout, "npm's version").toMatch(new RegExp(`^${major}\\.`));
  await shell(script);
  rmSync(clone, { recursive: true });
  return { prefix, PATH: env.PATH };
}

const README = ["the README's first block", README_BLOCK];
const GIT_URL = ["a git URL", 'npm install -g --install-links --allow-git=all "git+file://$PWD"'];

for (const [major, [name, script]] of [
  [10, README],
  [11, README],
  [12, README],
  [12, GIT_URL],
]) {
  testWith(
    ["aws", "git", ...KEYRING_PROGRAMS],
    `under npm ${major}, ${name} installs a command that serves the AWS CLI`,
    async () => {
      const { prefix, PATH } = await installWith(major, script);
      const sandbox = await sandboxed();
      // The keychain's module has to load although its install script did not run.
      sandbox.configure({ cache: "keychain" });
      Object.assign(sandbox.env, { PATH }, sandbox.closeWith(await startKeyring(sandbox.home)).env);
      expectSuccess(await runWords(sandbox, [join(prefix, "bin", "oidc2aws"), "profiles", "--write"]));
      const identity = await runWords(sandbox, whoAmI(sandbox, "--profile", "prod", "--region", "us-east-1"));
      expect(expectSuccess(identity).stdout).toContain("assumed-role/admin/");
    },
  );
}
