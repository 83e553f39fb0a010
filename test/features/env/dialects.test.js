import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseEnv } from "node:util";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { chooseDialect, DIALECTS, setCommands, unsetCommands } from "../../../src/features/env/dialects.ts";
import { complaintOf } from "../../support/config.js";
import { testWith } from "../../support/harness.js";
import { awkwardText } from "../../support/property.js";

const VALUES = [
  ...fc.sample(awkwardText, { seed: 5, numRuns: 400 }),
  "$(touch ran)",
  "`touch ran`",
  "';touch ran;'",
  "a:=ls",
  "=ls",
  "~",
  "!!",
  "\\",
  "-n",
  "",
];
const variablesOf = (values) => Object.fromEntries(values.map((value, index) => [`V${index}`, value]));

for (const [name, program, ...flags] of [
  ["sh", "sh"],
  ["bash", "bash"],
  ["zsh", "zsh", "-f"],
  ["fish", "fish", "-N"],
  ["csh", "csh", "-f"],
  ["tcsh", "tcsh", "-f"],
  ["nushell", "nu", "-n"],
]) {
  testWith([program], `${name} gives back any value as it was, and runs none`, () => {
    const home = mkdtempSync(join(tmpdir(), "oidc2aws-"));
    onTestFinished(() => rmSync(home, { recursive: true }));
    const variables = variablesOf(VALUES);
    writeFileSync(join(home, "script"), `${setCommands(DIALECTS[name], variables)}/usr/bin/env\n`);
    const env = { HOME: home, PATH: process.env.PATH, LANG: "C.UTF-8" };
    const printed = execFileSync(program, [...flags, "script"], { cwd: home, env, encoding: "utf8" });
    expect(Object.fromEntries([...printed.matchAll(/^(V\d+)=(.*)$/gm)].map(([, ...pair]) => pair))).toEqual(variables);
    expect(readdirSync(home)).not.toContain("ran");
  });
}

test("Node's dotenv parser gives back any value that the dialect accepts", () => {
  const variables = variablesOf(VALUES.filter((value) => !DIALECTS.dotenv.unquotable.test(value)));
  expect({ ...parseEnv(setCommands(DIALECTS.dotenv, variables)) }).toEqual(variables);
});

test("an empty value has no quotes where they would be taken for its text", () => {
  expect([DIALECTS.sh, DIALECTS.dotenv].map((dialect) => setCommands(dialect, { A: "" }))).toEqual([
    "export A=\n",
    "A=\n",
  ]);
});

test("PowerShell and cmd get their own quoting", () => {
  expect(setCommands(DIALECTS.powershell, { A: "it's $x ’" })).toBe("$env:A = 'it''s $x ’’'\n");
  expect(setCommands(DIALECTS.cmd, { A: "a&b" }) + unsetCommands(DIALECTS.cmd, ["A"])).toBe('set "A=a&b"\nset "A="\n');
  expect(unsetCommands(DIALECTS.powershell, ["A"])).toBe("Remove-Item Env:A -ErrorAction SilentlyContinue\n");
});

test.each([
  ["cmd", "%PATH%"],
  ["cmd", 'a"&b'],
  ["dotenv", "it's"],
  ["sh", "a\nb"],
])("%s refuses %j, and does not quote it in the error", (name, value) => {
  const complaint = complaintOf(() => setCommands(DIALECTS[name], { A: value }));
  expect(complaint).toContain("cannot be quoted");
  expect(complaint).not.toContain(value);
});

test.each([
  ["linux", "/usr/bin/fish", "fish"],
  ["linux", "/opt/xonsh", "sh"],
  ["darwin", undefined, "sh"],
  ["win32", undefined, "powershell"],
  ["win32", "C:\\Git\\bin\\bash.exe", "bash"],
])("on %s with SHELL=%s the dialect is %s", (platform, SHELL, name) => {
  expect(chooseDialect(undefined, { platform, env: { SHELL } })).toBe(DIALECTS[name]);
});
