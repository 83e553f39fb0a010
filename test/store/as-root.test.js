import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, lchownSync, lstatSync, mkdirSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { assume, expectSuccess, sandboxed } from "../support/harness.js";

const PERSON = 54321;

/** A sandbox whose home is a person's, while the command runs as root: as under `sudo -E`. */
async function underSudo() {
  const sandbox = await sandboxed();
  execFileSync("chown", ["-R", `${PERSON}:${PERSON}`, sandbox.home]);
  return sandbox;
}

function notThePersons({ home }) {
  return readdirSync(home, { recursive: true }).filter((path) => {
    const { uid, gid } = lstatSync(join(home, path));
    return uid !== PERSON || gid !== PERSON;
  });
}

describe.runIf(process.getuid?.() === 0)("root in a person's home", () => {
  test("leaves nothing of its own: no entry, lock, note, config or folder at any depth", async () => {
    const sandbox = await underSudo();
    const { issuer, clientId } = sandbox.provider;
    const whileLocked = [];
    sandbox.aws.before = () =>
      void whileLocked.push(...notThePersons(sandbox).filter((path) => path.endsWith(".lock")));
    await Promise.all(["dev", "prod", "dev"].map((alias) => assume(sandbox, [alias])));
    sandbox.advanceMinutes(61);
    await assume(sandbox, ["dev"]);
    expectSuccess(await sandbox.run(["profiles", "--write"]));
    const env = { OIDC2AWS_HOME: join(sandbox.home, "a/b/c") };
    expectSuccess(await sandbox.run(["init", "--provider", issuer, "--client-id", clientId], { env }));
    expect(whileLocked).toEqual([]);
    expect(notThePersons(sandbox)).toEqual([]);
  });

  test("gives away nothing that a symlink leads to", async () => {
    const sandbox = await underSudo();
    const roots = join(sandbox.home, "roots");
    mkdirSync(roots);
    chmodSync(roots, 0o755);
    for (const link of [".oidc2aws/cache", ".aws"].map((path) => join(sandbox.home, path))) {
      symlinkSync(roots, link);
      lchownSync(link, PERSON, PERSON);
    }
    await assume(sandbox, ["dev"]);
    expectSuccess(await sandbox.run(["profiles", "--write"]));
    const owners = [".", ...readdirSync(roots)].map((name) => statSync(join(roots, name)).uid);
    expect(owners.length).toBeGreaterThan(4);
    expect(new Set(owners)).toEqual(new Set([0]));
    expect(statSync(roots).mode & 0o777).toBe(0o755);
  });

  test("doctor names what was left to root, with a command that mends it", async () => {
    const sandbox = await underSudo();
    await assume(sandbox, ["dev"]);
    const refresh = sandbox.filesIn("cache").find((name) => name.includes("refresh"));
    chownSync(join(sandbox.cacheFolder, refresh), 0, 0);
    sandbox.write(".aws/config", "");
    const { checks } = JSON.parse((await sandbox.run(["doctor", "--json"])).stdout);
    const { detail, fix } = checks.find(({ status }) => status === "problem");
    expect(detail).toMatch(new RegExp(`\\.aws/config.*${refresh}`));
    execFileSync("sh", ["-c", /`sudo (.*)`/.exec(fix)[1]]);
    expectSuccess(await sandbox.run(["doctor"]));
  });
});
