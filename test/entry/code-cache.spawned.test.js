import { chmodSync, chownSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EXECUTABLE, NPM_COMMAND } from "../sandbox/index.js";
import { expectSuccess, runWords, sandboxed } from "../support/harness.js";

const OBSERVER = `const vm = require("node:vm");
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    console.error("code cache:", !options.cachedData ? "none" : this.cachedDataRejected ? "rejected" : "used");
  }
};`;

async function observed(sandbox, ...args) {
  const preload = sandbox.write("observer.cjs", OBSERVER);
  const { stderr } = expectSuccess(await runWords(sandbox, [...NPM_COMMAND, ...args], { preload }));
  return /code cache: (\w+)/.exec(stderr)[1];
}

test.skipIf(EXECUTABLE)(
  "the npm package keeps its compiled code, and runs only a whole copy that is this user's alone",
  async () => {
    const sandbox = await sandboxed();
    await observed(sandbox, "--cache", "none", "dev");
    await observed(sandbox, "auth");
    expect(sandbox.filesIn("code"), "only a profile's kind of call saves it").toEqual([]);

    utimesSync(sandbox.write(".oidc2aws/code/of-an-old-release.v8", ""), 0, 0);
    expect(await observed(sandbox, "dev")).toBe("none");
    expect(await observed(sandbox, "dev")).toBe("used");
    expect(sandbox.filesIn("code")).toEqual([expect.stringContaining(process.version)]);
    const file = join(sandbox.home, ".oidc2aws", "code", sandbox.filesIn("code")[0]);
    const whole = readFileSync(file);
    expect(whole.includes([...sandbox.aws.sessions.values()].at(-1).secretAccessKey)).toBe(false);

    const flipped = whole.map((byte, index) => (index === 5000 ? ~byte : byte));
    const spoilers = [
      ["none", () => writeFileSync(file, flipped)],
      ["rejected", () => writeFileSync(file, "twice".repeat(200))],
      ["none", () => chmodSync(file, 0o620)],
      ...(process.geteuid() === 0 ? [["none", () => chownSync(file, 65534, 65534)]] : []),
    ];
    for (const [outcome, spoil] of spoilers) {
      spoil();
      expect(await observed(sandbox, "dev"), String(spoil)).toBe(outcome);
      expect(statSync(file)).toMatchObject({ mode: 0o100600, uid: process.geteuid() });
    }
    expect(await observed(sandbox, "dev")).toBe("used");
  },
);
