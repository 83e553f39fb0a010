import { copyFileSync, cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { expect, test } from "vitest";
import { EXECUTABLE, STAFF } from "../sandbox/index.js";
import { cacheRole, expectSuccess, logins, refreshes, runWords, sandboxed } from "../support/harness.js";
import { ROOT } from "../support/install.js";

/** Installs a copy of the build, and returns its folder and the words that start it. */
function install({ home }) {
  const folder = join(home, "installed");
  mkdirSync(folder);
  for (const part of ["bin", "dist"]) cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  if (!EXECUTABLE) return { folder, words: [process.execPath, join(folder, "bin/oidc2aws.cjs")] };
  copyFileSync(EXECUTABLE, join(folder, "oidc2aws"));
  return { folder, words: [join(folder, "oidc2aws")] };
}

const CHANGES = {
  removed: (folder) => rmSync(folder, { recursive: true }),
  replaced(folder) {
    for (const name of readdirSync(folder, { recursive: true }).filter((file) => /(\.cjs|oidc2aws)$/.test(file))) {
      rmSync(join(folder, name));
      writeFileSync(join(folder, name), "#!/usr/bin/env node\nthrow new Error('another release');", { mode: 0o755 });
    }
  },
};

const PRINT_ENV_AND_WAIT = "env | grep ^AWS_CONTAINER; read line; true";
const SERVERS = {
  serve: ["serve", "-shell", "dotenv", "dev"],
  "exec --server": ["exec", "--server", "dev", "--", "sh", "-c", PRINT_ENV_AND_WAIT],
};

async function startServer(sandbox, [program, ...words], args) {
  const running = sandbox.startProgram(program, [...words, ...args], { followsClock: true });
  await expect.poll(() => running.stdout.match(/^AWS_CONTAINER.*\n/gm)?.length).toBe(2);
  const env = parseEnv(running.stdout);
  const headers = { authorization: env.AWS_CONTAINER_AUTHORIZATION_TOKEN };
  const status = async () => (await fetch(env.AWS_CONTAINER_CREDENTIALS_FULL_URI, { headers })).status;
  return { running, status };
}

test.each([
  ["serve", "removed"],
  ["exec --server", "replaced"],
])("%s refreshes, and logs in again, after its installation was %s", async (server, change) => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "dev");
  const { folder, words } = install(sandbox);
  const { running, status } = await startServer(sandbox, words, SERVERS[server]);
  CHANGES[change](folder);

  sandbox.advanceMinutes(61);
  await expect.poll(status).toBe(200);
  expect(refreshes(sandbox)).toBe(1);
  sandbox.advanceMinutes(31 * 24 * 60);
  await expect.poll(status).toBe(200);
  expect(logins(sandbox)).toBe(2);
  expect(running.stderr).not.toMatch(/module|another release|ended early/);
});

test("a serve that is stopped during a refresh of its own first stores the rotated token", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "dev");
  const { folder, words } = install(sandbox);
  const { running, status } = await startServer(sandbox, words, SERVERS.serve);
  CHANGES.removed(folder);
  sandbox.provider.after = async ({ path }) => {
    if (path !== "/token") return;
    sandbox.provider.after = undefined;
    running.child.kill("SIGTERM");
    await expect.poll(() => status().catch(() => "closed")).toBe("closed");
  };
  sandbox.advanceMinutes(61);
  expectSuccess(await running.done);
  sandbox.advanceMinutes(61);
  expectSuccess(await sandbox.runInProcess(["--no-interactive", "dev"]));
});

test("exec ends with its program's status after its installation was removed", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "dev");
  const { folder, words } = install(sandbox);
  const { stderr } = expectSuccess(await runWords(sandbox, [...words, "exec", "dev", "--", "rm", "-r", folder]));
  expect(stderr).toBe("");
});

test("the library renews after its installation was removed", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "dev");
  const { folder } = install(sandbox);
  const program = `
    const provide = require(${JSON.stringify(join(folder, "dist/index.cjs"))}).fromOidc2aws({ alias: "dev" });
    const isLoaded = () => Object.keys(require.cache).some((file) => file.includes("sealed-files"));
    const timer = setInterval(() => isLoaded() && (clearInterval(timer), console.log("loaded")), 50);
    process.stdin.resume().on("end", async () => console.log((await provide()).accessKeyId));`;
  const running = sandbox.startProgram(process.execPath, ["-e", program], { followsClock: true });
  await expect.poll(() => running.stdout).toBe("loaded\n");
  CHANGES.removed(folder);
  sandbox.advanceMinutes(61);
  running.child.stdin.end();
  const [, key] = expectSuccess(await running.done).stdout.split("\n");
  expect(sandbox.aws.sessions.get(key).roleArn).toBe(STAFF);
  expect(refreshes(sandbox)).toBe(1);
});
