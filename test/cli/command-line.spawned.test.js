import { expect } from "vitest";
import { ALIASES } from "../sandbox/index.js";
import { OIDC2AWS, runWords, sandboxed, sessionOf, testWith } from "../support/harness.js";
import { inTerminal } from "../support/terminal.js";

testWith(["sh"], "where stderr is stdout's own pipe, a success is the JSON alone", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: "Colour = 1", tables: ALIASES });
  const joined = (...args) => runWords(sandbox, ["sh", "-c", '"$@" 2>&1', "sh", ...OIDC2AWS, ...args]);
  sessionOf(sandbox, await joined("dev"));
  for (const args of [
    ["eks", "dev", "--cluster", "main"],
    ["docker-credential", "list"],
    ["whoami", "--json"],
  ]) {
    expect(JSON.parse((await joined(...args)).stdout), args[0]).toBeTypeOf("object");
  }
  expect((await joined("-env", "dev")).stdout).not.toContain("Unknown key");
  expect((await joined("-verbose", "dev")).stdout).toContain("Unknown key Colour");
  expect((await joined("gone")).stdout).toMatch(/Unknown key Colour.*no alias "gone"/s);
  expect((await sandbox.run(["dev"])).stderr).toContain("Unknown key Colour");
});

testWith(["script"], "on a terminal help fits the width, and colour yields to NO_COLOR", async () => {
  const sandbox = await sandboxed();
  const narrow = inTerminal(sandbox, ["sh", "-c", 'stty cols 60; "$@"', "sh", ...OIDC2AWS, "help"]);
  await narrow.done;
  const lines = narrow.screen().split("Examples:")[0].split("\r\n");
  expect(lines.length).toBeGreaterThan(60);
  expect(lines.filter((line) => line.length > 60)).toEqual([]);

  for (const command of ["doctor", "status", "typo"]) {
    const isColoured = async (env) =>
      (await inTerminal(sandbox, [...OIDC2AWS, command], { env }).done).stdout.includes("\x1b[");
    expect(await isColoured({})).toBe(true);
    expect(await isColoured({ NO_COLOR: "1" })).toBe(false);
  }
});
