import { mkdtempSync, readdirSync, readFileSync, readlinkSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { VERSION } from "../../scripts/package-json.js";
import { BUN_VERSION } from "../../scripts/standalone/bun.js";
import { expectSuccess, logins, requestCount, runWords, sandboxed, sessionOf, testWith } from "../support/harness.js";
import { npm } from "../support/install.js";
import { ENTER, inTerminal } from "../support/terminal.js";
import { signatureFaults } from "./mach-o.js";
import { isWindows, output, RELEASE, sha256, unpack } from "./support.js";

/** What `file` says of each system's program. */
const SYSTEMS = {
  "linux-x64": /ELF 64-bit.*x86-64/,
  "linux-arm64": /ELF 64-bit.*aarch64/,
  "macos-x64": /Mach-O 64-bit x86_64/,
  "macos-arm64": /Mach-O 64-bit arm64/,
  "windows-x64": /PE32\+ executable.*console.*x86-64/,
};
const LICENCES = ["LICENSE", "THIRD-PARTY-NOTICES.txt"];

let scratch;
const folders = {};
const programOf = (system) => join(folders[system], isWindows(system) ? "oidc2aws.exe" : "oidc2aws");
const noticesOf = (system) => readFileSync(join(folders[system], "THIRD-PARTY-NOTICES.txt"), "utf8");
const readSbom = () => readFileSync(join(RELEASE, `oidc2aws-${VERSION}.cdx.json`), "utf8");

beforeAll(() => {
  scratch = mkdtempSync(join(tmpdir(), "oidc2aws-archives-"));
  for (const system of Object.keys(SYSTEMS)) folders[system] = unpack(system, join(scratch, system));
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

testWith(["sha256sum"], "SHA256SUMS holds for every file of the release", () => {
  const files = readdirSync(RELEASE).filter((name) => !["oidc2aws", "SHA256SUMS"].includes(name));
  const verdicts = output("sha256sum", ["--check", "--strict", "SHA256SUMS"], RELEASE).trim().split("\n");
  expect(verdicts.sort()).toEqual(files.map((name) => `${name}: OK`).sort());
});

for (const [system, kind] of Object.entries(SYSTEMS)) {
  testWith(["file"], `the archive for ${system} has its program and the licences`, () => {
    expect(output("file", ["--brief", programOf(system)])).toMatch(kind);
    for (const name of ["Bun", "@aws-sdk/client-iam", "@github/keytar", "open", "openid-client", "yaml"]) {
      expect(noticesOf(system)).toMatch(new RegExp(`^${name} \\d`, "m"));
    }
    expect(noticesOf(system)).toContain("GNU LESSER GENERAL");
  });
}

test("the Windows zip is flat", () => {
  expect(readdirSync(folders["windows-x64"]).sort()).toEqual([...LICENCES, "oidc2aws.exe"]);
});

test.each(Object.keys(SYSTEMS).filter((system) => !isWindows(system)))(
  "the archive for %s has Docker's link, and every file that the Homebrew formula installs",
  (system) => {
    expect(readlinkSync(join(folders[system], "docker-credential-oidc2aws"))).toBe("oidc2aws");
    const installed = readFileSync(join(RELEASE, "oidc2aws.rb"), "utf8").match(/(?<=\.install ")[^"]+/g);
    expect(readdirSync(folders[system], { recursive: true })).toEqual(expect.arrayContaining(installed));
  },
);

test("the Linux x64 executable is at most 100 MB", () => {
  expect(statSync(programOf("linux-x64")).size).toBeLessThanOrEqual(100_000_000);
});

test.each(["macos-x64", "macos-arm64"])("the signature of the %s executable holds", (system) => {
  const file = readFileSync(programOf(system));
  expect(signatureFaults(file)).toEqual([]);

  file[file.length >> 1] ^= 1;
  expect(signatureFaults(file), "faults once a bit has changed").toHaveLength(1);
});

test("the SBOM lists Bun and exactly the packages that the notices do, and has each executable's digest", () => {
  const { components, metadata } = JSON.parse(readSbom());
  const inNotices = Object.keys(SYSTEMS).flatMap((system) => noticesOf(system).match(/^[a-z@]\S* \d\S+(?= \(.*\)$)/gm));
  const inSbom = components.map(({ name, version }) => `${name} ${version}`);
  expect(inSbom.sort()).toEqual([...new Set([`bun ${BUN_VERSION}`, ...inNotices])].sort());

  const digests = metadata.component.components.map(({ hashes }) => hashes[0].content);
  expect(digests.sort()).toEqual(Object.keys(SYSTEMS).map(programOf).map(sha256).sort());
});

test("the SBOM is valid by CycloneDX's own validator", () => {
  const packages = ["@cyclonedx/cyclonedx-library@10", "ajv@8", "ajv-formats@3", "ajv-formats-draft2019@1"];
  npm(["install", "--prefix", scratch, "--no-save", "--ignore-scripts", ...packages], scratch);
  const script = `const { JsonStrictValidator } = require("@cyclonedx/cyclonedx-library/Validation");
    const text = process.argv[1];
    new JsonStrictValidator(JSON.parse(text).specVersion).validate(text).then((errors) => console.log(JSON.stringify(errors)));`;
  expect(JSON.parse(output(process.execPath, ["-e", script, readSbom()], scratch))).toBeNull();
});

testWith(["qemu-aarch64", "script"], "the arm64 build logs in and has a hit, under qemu", async () => {
  const sandbox = await sandboxed();
  const command = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", programOf("linux-arm64")];
  // The paste flow, because the others start a worker, and an emulated program cannot start another.
  const terminal = inTerminal(sandbox, [...command, "--flow", "paste", "prod"]);
  const [link] = await terminal.sees(/http:\S+\/auth\?\S+(?=.*Paste it here)/s);
  terminal.type((await sandbox.person.visit(link, { stopAtCallback: true })).url + ENTER);
  expectSuccess(await terminal.done);

  const requests = requestCount(sandbox);
  const session = sessionOf(sandbox, await runWords(sandbox, [...command, "prod"]));
  expect(terminal.screen()).toContain(session.accessKeyId);
  expect(logins(sandbox), "logins").toBe(1);
  expect(requestCount(sandbox), "requests after the hit").toBe(requests);
});
