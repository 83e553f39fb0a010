// Writes every file of a release into release/.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { bundledPackages } from "../notices.js";
import { VERSION } from "../package-json.js";
import { libraryVersions, programName, TARGETS, THIS_MACHINE } from "../standalone/bun.js";
import { compile } from "../standalone/compile.js";
import { archiveName, writeFlatZip, writeTarball } from "./archive.js";
import { addLicences, addUnixFiles, shellFiles } from "./contents.js";
import { buildNfpm, writeLinuxPackages } from "./linux-packages.js";
import { manifests } from "./manifests.js";
import { sbom } from "./sbom.js";

const DESTINATION = "release";
const CHECKSUMS = "SHA256SUMS";

/** Each with a command that succeeds only if the tool is there. BSD tar does not take `--owner`. */
const TOOLS = {
  Go: ["go", "version"],
  "GNU tar": ["tar", "--owner=0", "--version"],
  zip: ["zip", "-v"],
};

export function findMissingTools() {
  const isMissing = ([program, ...args]) => spawnSync(program, args).status !== 0;
  return Object.keys(TOOLS).filter((name) => isMissing(TOOLS[name]));
}

/** `own` is this machine's executable, which is already built: its `file` and its `bundledFiles`. */
export async function writeRelease(own, publisher, scratch) {
  const [nfpm, builds] = await Promise.all([buildNfpm(scratch), buildFolders(own, scratch)]);

  removeEarlierRelease();
  const linuxBuilds = builds.filter(({ target }) => target.startsWith("linux"));
  const packaging = { nfpm, publisher, destination: DESTINATION, scratch };
  const [archives] = await Promise.all([
    Promise.all(builds.map(async (build) => [build.target, await writeArchive(build, publisher)])),
    Promise.all(linuxBuilds.map((build) => writeLinuxPackages(build, packaging))),
  ]);

  const texts = {
    ...manifests(publisher, Object.fromEntries(archives)),
    [`oidc2aws-${VERSION}.cdx.json`]: sbom(builds, libraryVersions(scratch)),
  };
  for (const [name, text] of Object.entries(texts)) writeFileSync(join(DESTINATION, name), text);
  const sums = releaseFiles().map((name) => `${sha256Of(join(DESTINATION, name))}  ${name}\n`);
  writeFileSync(join(DESTINATION, CHECKSUMS), sums.join(""));

  for (const name of releaseFiles()) console.log(`${DESTINATION}/${name}`);
  if (publisher.isPlaceholder) console.error("The manifests have a PLACEHOLDER for an address. Give one with --url.");
}

async function buildFolders(own, scratch) {
  const unixFiles = await shellFiles(resolve(own.file));
  const builds = [];
  for (const target of Object.keys(TARGETS)) builds.push(await buildFolder(target, own, unixFiles, scratch));
  return builds;
}

/** Fills a folder below `scratch` with the target's executable and the files that go beside it. */
async function buildFolder(target, own, unixFiles, scratch) {
  const folder = join(scratch, archiveName(target));
  const file = join(folder, programName("oidc2aws", target));
  mkdirSync(folder);
  if (target === THIS_MACHINE) copyFileSync(own.file, file);
  const packages = bundledPackages(target === THIS_MACHINE ? own.bundledFiles : await compile(target, file, scratch));
  addLicences(folder, packages);
  if (!target.startsWith("win32")) addUnixFiles(folder, unixFiles);
  return { target, folder, packages, name: `${basename(folder)}/${basename(file)}`, sha256: sha256Of(file) };
}

async function writeArchive({ target, folder }, publisher) {
  const write = target.startsWith("win32") ? writeFlatZip : writeTarball;
  const name = await write(folder, DESTINATION);
  return { url: publisher.downloadUrl(name), sha256: sha256Of(join(DESTINATION, name)) };
}

/** Lists the files of a release by their names, which leaves out this machine's executable and anyone's own files. */
function releaseFiles() {
  const pattern = /^(oidc2aws[-_]\d.*|oidc2aws\.(rb|json)|.+\.oidc2aws\.(.+\.)?yaml|SHA256SUMS)$/;
  return readdirSync(DESTINATION).filter((name) => pattern.test(name));
}

function removeEarlierRelease() {
  for (const name of releaseFiles()) rmSync(join(DESTINATION, name));
}

function sha256Of(file) {
  return createHash("sha256").update(readFileSync(file)).digest("hex");
}
