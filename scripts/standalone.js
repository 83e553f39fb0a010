// Writes release/oidc2aws for this machine. With --all it also writes every file of a release.
import { mkdirSync, renameSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { withScratchFolder } from "./bundle.js";
import { publisherFrom } from "./release/publisher.js";
import { findMissingTools, writeRelease } from "./release/release.js";
import { programName, TARGETS, THIS_MACHINE } from "./standalone/bun.js";
import { compile } from "./standalone/compile.js";

const USAGE = `Usage: npm run standalone [-- --all [--url https://github.com/OWNER/NAME] [--maintainer "NAME <EMAIL>"]]`;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  const options = { all: { type: "boolean" }, url: { type: "string" }, maintainer: { type: "string" } };
  try {
    const { all, ...details } = parseArgs({ options }).values;
    if (!all && Object.keys(details).length > 0) throw new Error("--url and --maintainer need --all.");
    return { all, publisher: publisherFrom(details) };
  } catch (error) {
    return refuse(`${error.message}\n${USAGE}`);
  }
}

const { all, publisher } = readArguments();
if (!TARGETS[THIS_MACHINE]) refuse(`The executable builds on ${Object.keys(TARGETS).join(", ")}, not ${THIS_MACHINE}.`);
const missingTools = all ? findMissingTools() : [];
if (missingTools.length > 0) refuse(`--all needs ${missingTools.join(" and ")}.`);

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
mkdirSync("release", { recursive: true });
await withScratchFolder(async (scratch) => {
  // It takes its name once it is whole, because a profile may be running it.
  const [unfinished, file] = ["release/unfinished", "release/oidc2aws"].map((name) => programName(name, THIS_MACHINE));
  const bundledFiles = await compile(THIS_MACHINE, unfinished, scratch);
  renameSync(unfinished, file);
  console.log(file);
  if (all) await writeRelease({ file, bundledFiles }, publisher, scratch);
});
