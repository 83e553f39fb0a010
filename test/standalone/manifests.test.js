import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { VERSION } from "../../scripts/package-json.js";
import { manifests } from "../../scripts/release/manifests.js";
import { publisherFrom } from "../../scripts/release/publisher.js";
import { TARGETS } from "../../scripts/standalone/bun.js";
import { expectFailure, runWords, sandboxed, testWith } from "../support/harness.js";
import { ROOT } from "../support/install.js";
import { archiveOf, output, RELEASE, sha256 } from "./support.js";

const scoop = JSON.parse(readFileSync(join(RELEASE, "oidc2aws.json"), "utf8"));

/** Returns where a system's archive will be published, and the digest of the archive that was built. */
function downloadOf(system) {
  const name = archiveOf(system);
  return { url: `${scoop.homepage}/releases/download/v${VERSION}/${name}`, sha256: sha256(join(RELEASE, name)) };
}

// Homebrew does not run here. This stands in for its blocks that choose a system and a CPU.
const READ_FORMULA = `require "json"
class Formula
  FIELDS = {}
  def self.test; end
  def self.method_missing(name, value = nil)
    if name.start_with?("on_")
      yield if ARGV.include?(name.to_s)
    else
      FIELDS[name] = value
    end
  end
end
load "./oidc2aws.rb"
puts Formula::FIELDS.to_json`;

for (const [system, blocks] of Object.entries({
  "macos-arm64": ["on_macos", "on_arm"],
  "macos-x64": ["on_macos", "on_intel"],
  "linux-arm64": ["on_linux", "on_arm"],
  "linux-x64": ["on_linux", "on_intel"],
})) {
  testWith(["ruby"], `the Homebrew formula gives ${system} its own archive`, () => {
    const fields = JSON.parse(output("ruby", ["-e", READ_FORMULA, ...blocks], RELEASE));
    expect(fields).toMatchObject({ ...downloadOf(system), version: VERSION, license: "MIT", homepage: scoop.homepage });
  });
}

test("the Scoop manifest has the zip's digest, and a shim for Docker", () => {
  const { url, sha256: hash } = downloadOf("windows-x64");
  expect(scoop).toMatchObject({
    version: VERSION,
    license: "MIT",
    architecture: { "64bit": { url, hash } },
    bin: ["oidc2aws.exe", ["oidc2aws.exe", "docker-credential-oidc2aws", "docker-credential"]],
  });
});

testWith(["ruby"], "the three winget manifests describe one package, with the zip's digest", () => {
  const files = readdirSync(RELEASE).filter((name) => name.endsWith(".yaml"));
  const toJson = "puts ARGV.map { |file| YAML.load_file(file) }.to_json";
  const parsed = JSON.parse(output("ruby", ["-ryaml", "-rjson", "-e", toJson, ...files], RELEASE));
  const byType = Object.fromEntries(parsed.map((manifest) => [manifest.ManifestType, manifest]));
  const identity = { PackageIdentifier: files[0].split(".").slice(0, 2).join("."), PackageVersion: VERSION };
  const { url, sha256: digest } = downloadOf("windows-x64");

  expect(byType).toMatchObject({
    version: { ...identity, DefaultLocale: "en-US" },
    defaultLocale: { ...identity, PackageLocale: "en-US", PackageName: "oidc2aws", License: "MIT" },
    installer: {
      ...identity,
      InstallerType: "zip",
      NestedInstallerType: "portable",
      NestedInstallerFiles: [{ RelativeFilePath: "oidc2aws.exe" }],
      Installers: [{ Architecture: "x64", InstallerUrl: url, InstallerSha256: digest.toUpperCase() }],
    },
  });
});

function manifestsFor(url) {
  const publisher = publisherFrom({ url });
  const archives = Object.keys(TARGETS).map((target) => [target, { url: publisher.downloadUrl(target), sha256: "0" }]);
  return Object.entries(manifests(publisher, Object.fromEntries(archives)));
}

test("without an address, every manifest says at its top that it has a placeholder", () => {
  for (const [name, text] of manifestsFor(undefined)) expect(text.slice(0, 30), name).toContain("PLACEHOLDER");
});

test("with an address, no manifest has a placeholder, and winget's identifier has the owner", () => {
  const written = manifestsFor("https://example.com/acme/oidc2aws.git");
  for (const [name, text] of written) expect(text, name).not.toMatch(/placeholder/i);
  const byName = Object.fromEntries(written);
  expect(byName["acme.oidc2aws.installer.yaml"]).toContain("https://example.com/acme/oidc2aws/releases/download/v");
});

test.each([
  [["--all", "--url", "http://example.com/acme/oidc2aws"], "--url must be"],
  [["--all", "--url", 'https://example.com/acme/"#{name}'], "--url must be"],
  [["--all", "--maintainer", "nobody"], "--maintainer must be"],
  [["--url", "https://example.com/acme/oidc2aws"], "need --all"],
  [["--everything"], "Unknown option"],
])("the build refuses %j", async (args, message) => {
  const script = join(ROOT, "scripts", "standalone.js");
  expectFailure(await runWords(await sandboxed(), [process.execPath, script, ...args]), 2, message, "Usage:");
});
