// Writes release/oidc2aws for this machine. With --all it also writes an archive for each system, and SHA256SUMS.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { withScratchFolder } from "./bundle.js";
import { archive, archiveName } from "./standalone/archive.js";
import { programName, TARGETS, THIS_MACHINE } from "./standalone/bun.js";
import { compile } from "./standalone/compile.js";

function refuse(message) {
  console.error(message);
  process.exit(2);
}

async function writeArchives(scratch) {
  for (const old of readdirSync("release")) if (old.startsWith("oidc2aws-")) rmSync(join("release", old));
  const sums = [];
  for (const target of Object.keys(TARGETS)) {
    const folder = join(scratch, archiveName(target));
    mkdirSync(folder);
    const bundled = await compile(target, join(folder, programName("oidc2aws", target)), scratch);
    const name = archive(target, folder, bundled, "release");
    const digest = createHash("sha256").update(readFileSync(join("release", name)));
    sums.push(`${digest.digest("hex")}  ${name}\n`);
    console.log(`release/${name}`);
  }
  writeFileSync("release/SHA256SUMS", sums.join(""));
  console.log("release/SHA256SUMS");
}

const args = process.argv.slice(2);
const wantsAll = args.includes("--all");
if (args.some((arg) => arg !== "--all")) refuse("Usage: npm run standalone [-- --all]");
if (!TARGETS[THIS_MACHINE]) refuse(`The executable builds on ${Object.keys(TARGETS).join(", ")}, not ${THIS_MACHINE}.`);

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
mkdirSync("release", { recursive: true });
await withScratchFolder(async (scratch) => {
  // It takes its name once it is whole, because a profile may be running it.
  const [unfinished, file] = ["release/unfinished", "release/oidc2aws"].map((name) => programName(name, THIS_MACHINE));
  await compile(THIS_MACHINE, unfinished, scratch);
  renameSync(unfinished, file);
  console.log(file);
  if (wantsAll) await writeArchives(scratch);
});
