import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { bundle } from "../bundle.js";
import { fetchBun, TARGETS, THIS_MACHINE } from "./bun.js";

// Any of these in the working folder could otherwise run code in the executable, or redirect it.
const NEVER_LOADED = ["dotenv", "bunfig", "tsconfig", "package-json"];

/** Writes the executable for `target` to `file`, and resolves to the source files that went into it. */
export async function compile(target, file, scratch) {
  const addon = `node_modules/@github/keytar/prebuilds/${target}/keytar.node`;
  const folder = join(scratch, `code-${target}`);
  const bundled = await bundle({
    entries: { cli: "src/cli/standalone.ts" },
    folder,
    define: {
      STANDALONE: "true",
      KEYTAR_ADDON_BASE64: JSON.stringify(readFileSync(addon, "base64")),
      XDG_OPEN_SCRIPT: JSON.stringify(readFileSync("node_modules/open/xdg-open", "utf8")),
      // It would be a path of the building machine, where `open` would look for a script to run.
      "import.meta.url": '""',
    },
  });
  const flags = [
    ...["--compile", "--bytecode", "--format=cjs", "--minify"],
    // A hit is over before compiling to machine code could pay. Long runs still get there.
    "--compile-jit-policy=20",
    ...NEVER_LOADED.map((what) => `--no-compile-autoload-${what}`),
    `--target=bun-${TARGETS[target].bun}`,
    `--compile-executable-path=${fetchBun(target, scratch)}`,
    `--outfile=${resolve(file)}`,
  ];
  execFileSync(fetchBun(THIS_MACHINE, scratch), ["build", ...flags, "cli.cjs"], {
    cwd: folder,
    stdio: ["ignore", "ignore", "inherit"],
  });
  return [...bundled, addon];
}
