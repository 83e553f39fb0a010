import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { processCommand } from "../../src/aws/process-command.ts";
import { editProfiles } from "../../src/aws/profiles.ts";
import { splitWords } from "../../src/system/process/words.ts";
import { complaintOf } from "../support/config.js";
import { testWith } from "../support/harness.js";
import { awkwardText, forAll } from "../support/property.js";

const profile = (name, command = "run", extra = {}) => ({ name, settings: { credential_process: command, ...extra } });
const write = (text, profiles) => editProfiles(text, profiles, () => true).text;

const ownLine = fc.oneof(
  fc.constantFrom(
    "",
    "[default]",
    "[profile a]",
    '[profile "b"] # mine',
    "[sso-session c]",
    "region = x",
    "s3 =",
    "  nested = 1",
    "# note",
    "\xef\xbb\xbf[profile c]",
  ),
  awkwardText,
);
const ownFile = fc.tuple(fc.array(ownLine), fc.constantFrom("\n", "\r\n")).map(([lines, eol]) => lines.join(eol));
const profiles = fc.subarray(["default", "a", "b", "c", "d"]).map((names) => names.map((name) => profile(name)));

test("writing only appends, writing again changes nothing, and removing gives every byte back", () => {
  forAll(ownFile, profiles, profiles, (original, first, second) => {
    const written = write(original, first);
    expect(written.slice(0, original.length)).toBe(original);
    expect(write(written, first)).toBe(written);
    expect(write(written, [])).toBe(original);
    expect(write(write(written, second), []).trim()).toBe(original.trim());
  });
});

test("a profile of the person's own is reported and never doubled, however its header is spelt", () => {
  const own = '\xef\xbb\xbf[profile a]\n[ profile   "b" ] ; mine\n[profile default]\n';
  expect(
    editProfiles(
      own,
      ["a", "b", "default"].map((name) => profile(name)),
      () => true,
    ),
  ).toMatchObject({ text: own, skipped: ["a", "b", "default"] });
});

test("what a person adds to or after a managed profile survives an update and a removal", () => {
  const edited = `${write("[x]\nk = v", [profile("a")])}region = mine\noutput = json\n[profile z]\nk = v\n`;
  const updated = write(edited, [profile("a", "moved", { region: "ours" })]);
  expect(updated).toBe(edited.replace("= run", "= moved"));
  expect(write(updated, [])).toBe("[x]\nk = v\n[profile a]\nregion = mine\noutput = json\n[profile z]\nk = v\n");
  expect(write(`${write("k = v", [profile("a")])}[z]`, [])).toBe("k = v\n[z]");
});

testWith(
  ["sh", "python3"],
  "a POSIX command splits the same under sh, botocore's shlex, and the JS and Go parsers",
  () => {
    const commands = fc
      .sample(fc.array(awkwardText, { minLength: 1, maxLength: 3 }), { seed: 1, numRuns: 200 })
      .map(([first, ...rest]) => [`/${first}`, ...rest]);
    const lines = commands.map((words) => processCommand(words, "linux"));
    const shlex = "import json, shlex, sys; print(json.dumps([shlex.split(line) for line in json.load(sys.stdin)]))";
    expect(JSON.parse(execFileSync("python3", ["-c", shlex], { input: JSON.stringify(lines) }))).toEqual(commands);
    const bySh = execFileSync("sh", {
      input: lines.map((line) => `printf '%s\\t' ${line}; echo`).join("\n"),
      encoding: "utf8",
    });
    expect(bySh).toBe(commands.map((words) => `${words.join("\t")}\t\n`).join(""));
    expect(lines.map((line) => splitWords(line, "linux"))).toEqual(commands);
    expect(lines.filter((line) => /^["']|\s[#;]/.test(line))).toEqual([]);
  },
);

test("a Windows command uses double quotes, never starts with one, and refuses what cmd.exe would expand", () => {
  const words = ["C:\\Program Files\\nodejs\\node.exe", "C:\\Users\\R&D\\oidc2aws.cjs", "-alias", "dev"];
  const line = processCommand(words, "win32");
  expect(line).toBe('C:"\\Program Files\\nodejs\\node.exe" "C:\\Users\\R&D\\oidc2aws.cjs" -alias dev');
  expect(splitWords(line, "win32")).toEqual(words);
  expect(complaintOf(() => processCommand(["C:\\%TEMP%\\node.exe"], "win32"))).toMatch(/^USAGE/);
});
