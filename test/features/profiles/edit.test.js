import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { editProfiles } from "../../../src/features/profiles/edit.ts";
import { explainMisreading, processCommand } from "../../../src/features/profiles/process-command.ts";
import { decodePath, encodePath } from "../../../src/system/files/plain-path.ts";
import { splitWords } from "../../../src/system/process/words.ts";
import { complaintOf } from "../../support/config.js";
import { testWith } from "../../support/harness.js";
import { awkwardText, forAll } from "../../support/property.js";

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

test("a Windows command is plain words, and any path can be made one", () => {
  const words = ["C:\\tools\\node.exe", "C:\\npm\\@x\\oidc2aws.cjs", "-alias", "prod/admin"];
  expect(splitWords(processCommand(words, "win32"), "win32")).toEqual(words);
  for (const folder of ["Program Files", "R&D", "%TEMP%", "José", "a^b", "a,b", "(x86)"])
    expect(complaintOf(() => processCommand([`C:\\${folder}\\node.exe`], "win32"))).toMatch(/^USAGE/);
  forAll(fc.oneof(awkwardText, fc.string({ unit: "binary" })), (name) => {
    const word = encodePath(`C:\\+20${name}`);
    expect(explainMisreading(processCommand([word], "win32"), "win32")).toBeUndefined();
    expect(decodePath(word, "win32")).toEqual(`C:\\+20${name}`);
    expect(decodePath(word, "linux")).toEqual(word);
  });
});

test.each([
  ["win32", 'C:"\\Program Files\\nodejs\\node.exe" C:\\oidc2aws.cjs -alias dev', /Go and Rust/],
  ["win32", 'C:\\oidc2aws.exe --config "C:\\my config" dev', /Go and Rust/],
  ["win32", "C:\\José\\oidc2aws.exe dev", /not ASCII/],
  ["win32", "C:\\R&D\\oidc2aws.exe dev", /has &/],
  ["win32", "C:\\oidc2aws.exe --config %APPDATA%\\c dev", /has %APPDATA%/],
  ["win32", "cmd /c %APPDATA%\\npm\\oidc2aws dev", /^fine/],
  ["linux", '"/my tools/oidc2aws" "dev"', /starts and ends with a quote/],
  ["linux", '"/my tools/oidc2aws" dev', /^fine/],
  ["linux", "/bin/oidc2aws --config '/a #1' dev", /starts a comment/],
])("on %s, the SDKs' reading of %s", (platform, line, verdict) => {
  expect(explainMisreading(line, platform) ?? "fine").toMatch(verdict);
});

test("a profile without its marker is ours where the caller says so, and its indent keeps other keys apart", () => {
  const stripped = "[profile a]\n  credential_process=old\n  output=json\n[profile b]\ncredential_process=old\n";
  const edit = (wanted) =>
    editProfiles(
      stripped,
      wanted,
      () => true,
      (name) => (name === "a" ? ["credential_process"] : undefined),
    );
  const mended = edit([profile("a", "new"), profile("b", "new")]);
  expect(mended).toMatchObject({ written: ["a"], skipped: ["b"] });
  expect(mended.text).toMatch(/^\[profile a\]\n# managed.*\n {2}credential_process = new\n {2}output=json\n/);
  expect(edit([]).text).toBe(stripped.replace("  credential_process=old\n", ""));
});
