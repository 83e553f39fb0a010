import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { VERSION } from "../../scripts/bundle.js";
import { expectSuccess, logins, requestCount, runWords, sandboxed, sessionOf, testWith } from "../support/harness.js";
import { ROOT } from "../support/install.js";
import { ENTER, inTerminal } from "../support/terminal.js";

const RELEASE = join(ROOT, "release");

/** What `file` says of each system's program. */
const SYSTEMS = {
  "linux-x64": /ELF 64-bit.*x86-64/,
  "linux-arm64": /ELF 64-bit.*aarch64/,
  "macos-x64": /Mach-O 64-bit x86_64/,
  "macos-arm64": /Mach-O 64-bit arm64/,
  "windows-x64": /PE32\+ executable.*console.*x86-64/,
};

const isWindows = (system) => system.startsWith("windows");
const archiveOf = (system) => `oidc2aws-${VERSION}-${system}.${isWindows(system) ? "zip" : "tar.gz"}`;
const output = (program, args, cwd) => execFileSync(program, args, { cwd, encoding: "utf8" });

function unpack({ home }, system) {
  const [program, flags] = isWindows(system) ? ["unzip", "-q"] : ["tar", "-xzf"];
  output(program, [flags, join(RELEASE, archiveOf(system))], home);
  return join(home, `oidc2aws-${VERSION}-${system}`);
}

testWith(["sha256sum"], "SHA256SUMS holds for every archive", () => {
  const verdicts = Object.keys(SYSTEMS).map((system) => `${archiveOf(system)}: OK\n`);
  expect(output("sha256sum", ["--check", "--strict", "SHA256SUMS"], RELEASE)).toBe(verdicts.join(""));
});

for (const [system, kind] of Object.entries(SYSTEMS)) {
  testWith(["file", "unzip"], `the archive for ${system} has its program and the licences`, async () => {
    const folder = unpack(await sandboxed(), system);
    const programs = isWindows(system) ? ["oidc2aws.exe"] : ["docker-credential-oidc2aws", "oidc2aws"];
    expect(readdirSync(folder).sort()).toEqual(["LICENSE", "THIRD-PARTY-NOTICES.txt", ...programs]);
    expect(output("file", ["--brief", programs.at(-1)], folder)).toMatch(kind);
    if (!isWindows(system)) expect(readlinkSync(join(folder, programs[0]))).toBe("oidc2aws");

    const notices = readFileSync(join(folder, "THIRD-PARTY-NOTICES.txt"), "utf8");
    for (const title of [/^Bun \d/m, /^@github\/keytar \d/m, /^open \d/m, /^openid-client \d/m, /GNU LESSER GENERAL/]) {
      expect(notices).toMatch(title);
    }
  });
}

testWith(["qemu-aarch64", "script"], "the arm64 build logs in and has a hit, under qemu", async () => {
  const sandbox = await sandboxed();
  const command = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", join(unpack(sandbox, "linux-arm64"), "oidc2aws")];
  // The paste flow, because the others start a worker, and an emulated program cannot start another.
  const terminal = inTerminal(sandbox, [...command, "--flow", "paste", "prod"]);
  const [link] = await terminal.sees(/http:\S+\/auth\?\S+(?=.*Paste it here)/s);
  terminal.type((await sandbox.person.visit(link, { stopAtCallback: true })).url + ENTER);
  expectSuccess(await terminal.done);

  const requests = requestCount(sandbox);
  const session = sessionOf(sandbox, await runWords(sandbox, [...command, "prod"]));
  expect(terminal.screen()).toContain(session.accessKeyId);
  expect([logins(sandbox), requestCount(sandbox)]).toEqual([1, requests]);
});
