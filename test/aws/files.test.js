import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix, win32 } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { expandPath } from "../../src/aws/files/paths.ts";
import { activeProfile, namedSettings, profileSettings, syntaxErrorsIn } from "../../src/aws/files/read.ts";
import { blockOf, nameOf, textOf } from "../../src/aws/files/syntax.ts";
import { checkAwsFiles } from "../../src/features/doctor/aws-file-checks.ts";
import { askBotocore } from "../support/botocore.js";
import { testWith } from "../support/harness.js";
import { parsed, sampleFiles } from "./files.support.js";

const LINUX = { platform: "linux", env: {} };

function asBotocoreHasIt(files) {
  if ([files.config, files.credentials].some((file) => syntaxErrorsIn(file, LINUX).length > 0)) return null;
  const opened = (value) => (blockOf(value) ? Object.fromEntries(blockOf(value)) : value);
  const byName = (names, settingsFor) =>
    Object.fromEntries(
      names.map((name) => [
        name,
        Object.fromEntries([...settingsFor(name)].map(([key, value]) => [key, opened(value)])),
      ]),
    );
  const sessions = files.config.sections.flatMap((section) => nameOf(section, "sso-session") ?? []);
  return {
    profiles: byName([...files.profiles.keys()], (name) => profileSettings(files, name)),
    sessions: byName(sessions, (name) => namedSettings(files, "sso-session", name)),
  };
}

function homeWith(config) {
  const HOME = mkdtempSync(join(tmpdir(), "oidc2aws-"));
  onTestFinished(() => rmSync(HOME, { recursive: true }));
  writeFileSync(join(HOME, "config"), config);
  return { platform: process.platform, env: { HOME, USERPROFILE: HOME, AWS_CONFIG_FILE: "~/config" } };
}

testWith(["aws"], "any pair of files means what it means to botocore, or is refused by both", () => {
  const samples = sampleFiles(1000);
  const answers = askBotocore(samples);
  for (const [index, sample] of samples.entries()) {
    const files = parsed(sample);
    expect(asBotocoreHasIt(files), JSON.stringify(Object.values(sample).map(String))).toEqual(answers[index]);
    const text = textOf(files.config.sections.flatMap(({ lines }) => lines));
    expect(Buffer.from(text, files.config.encoding).equals(sample.config)).toBe(true);
  }
  const refused = answers.filter((answer) => !answer).length;
  expect(Math.min(refused, answers.length - refused)).toBeGreaterThan(200);
});

testWith(["aws"], "a path is expanded as Python expands it, on POSIX and on Windows", () => {
  const unit = fc.constantFrom(..."~~//\\$%{}'-b", "$A", "%A%", `\${A}`, "$E", "$T", "~root", "~me", "$constructor");
  const home = fc.constantFrom(
    { HOME: "/h/", USERPROFILE: "C:\\U\\me" },
    { HOME: "", HOMEDRIVE: "D:", HOMEPATH: "\\x" },
  );
  const env = home.map((variables) => ({ ...variables, USERNAME: "me", A: "v$E", E: "", T: "~" }));
  const path = fc.string({ unit, maxLength: 5 }).map((text) => `${text}/f`);
  const cases = fc.sample(fc.record({ path, env, platform: fc.constantFrom("linux", "win32") }), {
    seed: 1,
    numRuns: 1500,
  });
  for (const [index, expected] of askBotocore(cases).entries()) {
    const { resolve } = cases[index].platform === "win32" ? win32 : posix;
    expect(resolve(expandPath(cases[index], cases[index].path)), JSON.stringify(cases[index])).toBe(resolve(expected));
  }
});

testWith(["mkfifo"], "an empty variable, a folder and a pipe name no file", () => {
  const machine = homeWith("[default]\nregion = r\n");
  execFileSync("mkfifo", [join(machine.env.HOME, "pipe")]);
  const regionWith = (AWS_CONFIG_FILE) =>
    activeProfile({ ...machine, env: { ...machine.env, AWS_CONFIG_FILE } }).get("region");
  expect(["$HOME/config", "", "~", "~/pipe"].map(regionWith)).toEqual(["r", undefined, undefined, undefined]);
});

// At these sizes, anything worse than linear outlasts the test.
test("large files, long lines and long values are read whole", () => {
  const count = 50_000;
  const profiles = Array.from({ length: count }, (_, index) => `[profile p${index}]\nregion = r\n`).join("");
  const spaces = " ".repeat(1_000_000);
  const files = parsed({
    config: `${profiles}[profile${spaces}z]\na = b${spaces}c\ns3 =\n${" k = v\n".repeat(count)}`,
  });
  expect(files.profiles.size).toEqual(count + 1);
  expect(syntaxErrorsIn(files.config, LINUX)).toEqual([]);
  expect(profileSettings(files, "z").get("a")).toHaveLength(spaces.length + 2);
});

test.each([
  ["[profile dev]\n[default]\n\n[profile dev]\n", "problem", /config:4: .*\[profile dev\] of line 1/],
  ["[default]\r\nregion = SECRET\r\nREGION = b\r\n", "problem", /config:3: .*setting of line 2/],
  ["region = SECRET\n", "problem", /config:1: .*before the first/],
  ["[default]\nSECRET\n", "problem", /config:2: .*name = value/],
  ["[default]\ns3 =\n  SECRET\n", "problem", /config:2: An indented line/],
  ["\ufeff[default]\n", "problem", /config:1: .*byte-order mark/],
  [Buffer.from("\ufeff[default]\r\n", "utf16le"), "problem", /config:1: .*UTF-16/],
  ["[default]\n[profile default]\n", "note", /config:1: .*ignores.*line 2/],
  ["[ profile a ]\n", "note", /config:1: .*ignores/],
  ["[DEFAULT]\n[DEFAULT]\n[default]\n", "ok", /can read/],
])("doctor on %j gives one %s, and quotes no value", (config, status, detail) => {
  const verdicts = checkAwsFiles(homeWith(config));
  expect(verdicts).toMatchObject([{ status, detail: expect.stringMatching(detail) }]);
  expect(JSON.stringify(verdicts)).not.toContain("SECRET");
});

test("a code page is a fault only where Python reads UTF-8", () => {
  const { config } = parsed({ config: Buffer.from("[default]\n# é\n", "latin1") });
  const machines = [LINUX, { platform: "linux", env: { LANG: "de_DE.ISO-8859-1" } }, { platform: "win32", env: {} }];
  expect(machines.map((machine) => syntaxErrorsIn(config, machine).map(({ line }) => line))).toEqual([[2], [], []]);
});
