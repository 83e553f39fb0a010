import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { crc32 } from "node:zlib";
import { startSandbox } from "../../test/sandbox/index.js";
import { bundle } from "../bundle.js";
import { fetchBun, programName, TARGETS, THIS_MACHINE } from "./bun.js";

const FLAGS = [
  ...["--compile", "--bytecode", "--format=esm", "--splitting", "--minify"],
  // Removes unused APIs, and Bun's own command line, which BUN_BE_BUN would start. --trim-locales would save more, but
  // under Bun 1.5.0 asking for a removed locale ends the process.
  "--trim",
  // A hit is over before compiling to machine code could pay. Long runs still get there.
  "--compile-jit-policy=20",
  // Any of these in the working folder could otherwise run code in the executable, or redirect it.
  ...["dotenv", "bunfig", "tsconfig", "package-json"].map((what) => `--no-compile-autoload-${what}`),
];

// The commonest calls, in order. `eks` loads the same crypto as a hit through a keychain, which a build may not have.
const RECORDED_CALLS = [
  ["-alias", "prod"],
  ["eks", "prod", "--cluster", "main"],
];

/** Writes the executable for `target` to `file`, and resolves to the source files that went into it. */
export async function compile(target, file, scratch) {
  const records = RECORDED_CALLS.map((_, index) => join(scratch, `${index}.order`));
  if (!records.every((record) => existsSync(record))) await recordCalls(records, scratch);
  return compileWith([`--bytecode-order=${records.join(",")}`], target, file, scratch);
}

/** Bun puts the code that a recorded run used in one place, which takes about a millisecond off a cache hit. */
async function recordCalls(records, scratch) {
  const draft = join(scratch, programName("oidc2aws", THIS_MACHINE));
  await compileWith([], THIS_MACHINE, draft, scratch);
  const sandbox = await startSandbox();
  const run = async (args, env) => {
    const { status, stderr } = await sandbox.startProgram(draft, args, { env }).done;
    if (status !== 0) throw new Error(`The executable failed its first run: ${stderr}`);
  };
  try {
    await run(["prod"]);
    for (const [index, args] of RECORDED_CALLS.entries()) await run(args, { BUN_BYTECODE_ORDER_OUT: records[index] });
  } finally {
    await sandbox.close();
  }
}

const bundles = new Map();

async function compileWith(flags, target, file, scratch) {
  const folder = join(scratch, `code-${target}`);
  if (!bundles.has(folder)) bundles.set(folder, await bundleFor(target, folder));
  const targetFlags = [`--target=bun-${TARGETS[target].bun}`, `--compile-executable-path=${fetchBun(target, scratch)}`];
  const args = ["build", ...FLAGS, ...flags, ...targetFlags, `--outfile=${resolve(file)}`, "cli.mjs"];
  execFileSync(fetchBun(THIS_MACHINE, scratch), args, { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
  return bundles.get(folder);
}

async function bundleFor(target, folder) {
  const addon = `node_modules/@github/keytar/prebuilds/${target}/keytar.node`;
  const define = {
    STANDALONE: "true",
    KEYTAR_ADDON_BASE64: JSON.stringify(readFileSync(addon, "base64")),
    KEYTAR_ADDON_CRC32: String(crc32(readFileSync(addon))),
    XDG_OPEN_SCRIPT: JSON.stringify(readFileSync("node_modules/open/xdg-open", "utf8")),
    // With no folder of its own, `open` does not look for a script there.
    "import.meta.url": '""',
  };
  // Unlike Node, Bun starts faster from ES modules.
  return [addon, ...(await bundle({ entries: { cli: "src/entry/standalone.ts" }, folder, format: "es", define }))];
}
