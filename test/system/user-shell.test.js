import { expect, test } from "vitest";
import { evalHint, quoteForUser, unsetHint, userShell } from "../../src/system/process/user-shell.ts";
import { findProgram } from "../sandbox/programs.js";
import { expectSuccess, onPath, runWords, sandboxed, testWith } from "../support/harness.js";

const windows = (env) => ({ platform: "win32", env });
const WORDS = ["two words", "it's", 'say "hi"', "back\\\\slash\\", "$HOME !x *", "é"];

for (const shell of ["sh", "fish", "tcsh", "nu"]) {
  testWith([shell], `${shell} takes the words and commands that messages suggest`, async () => {
    const sandbox = await sandboxed();
    const SHELL = findProgram(shell);
    const machine = { platform: "linux", env: { SHELL } };
    const show = sandbox.write(
      "show.cjs",
      "const { AWS_ACCESS_KEY_ID, A, B } = process.env; console.log(JSON.stringify([AWS_ACCESS_KEY_ID, A, B, ...process.argv.slice(2)]))",
    );
    const script = [
      evalHint(machine, "-env --unset"),
      unsetHint(machine, "A", "B"),
      [process.execPath, show, ...WORDS].map((word) => quoteForUser(machine, word)).join(" "),
    ];
    const env = { ...onPath(sandbox), SHELL, AWS_ACCESS_KEY_ID: "old", A: "1", B: "2" };
    const result = await runWords(sandbox, [SHELL, sandbox.write("script", `${script.join("\n")}\n`)], { env });
    expect(JSON.parse(expectSuccess(result).stdout)).toEqual([null, null, null, ...WORDS]);
  });
}

test("on Windows the shell is told from the environment", () => {
  const modules = "C:\\Program Files\\WindowsPowerShell\\Modules";
  const environments = [
    { SHELL: "C:\\Git\\bin\\Bash.exe", PROMPT: "$P$G" },
    { PROMPT: "$P$G", PSModulePath: modules },
    { PSModulePath: modules },
    { PSModulePath: `c:\\program files\\powershell\\7\\Modules;${modules}` },
  ];
  expect(environments.map(windows).map(userShell)).toEqual(["bash", "cmd", "powershell", "pwsh"]);
});

test.each([
  ["cmd", "C:\\plain\\path.toml", "C:\\plain\\path.toml"],
  ["cmd", "%PATH% & more", '^"^%PATH^% ^& more^"'],
  ["powershell", "C:\\O’Neil's $x", "'C:\\O’’Neil''s $x'"],
  ["powershell", '["a"]', "'[\\\"a\\\"]'"],
  ["pwsh", '["a"]', "'[\"a\"]'"],
])("%s is given %s as %s", (SHELL, word, quoted) => {
  expect(quoteForUser(windows({ SHELL }), word)).toBe(quoted);
});
