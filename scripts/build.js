// Writes dist/, the code and the man page of the npm package.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundle, withScratchFolder } from "./bundle.js";
import { manPage } from "./man-page.js";
import { bundledPackages, notices } from "./notices.js";

// All land directly in dist/, where the source looks for the two workers.
const entries = {
  cli: "src/entry/main.ts",
  "code-cache": "src/entry/code-cache.ts",
  index: "src/index.ts",
  "login-worker": "src/identity/worker/main.ts",
  "keychain-worker": "src/store/keychain-worker.ts",
};

/** The library's two public modules, as declarations for both module systems. */
function declareTypes(scratch) {
  const flags = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--noCheck", "--rootDir", "."];
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", ...flags, "--outDir", scratch], {
    stdio: "inherit",
  });
  for (const name of ["index", "errors"]) {
    const declarations = readFileSync(join(scratch, "src", `${name}.d.ts`), "utf8");
    writeFileSync(`dist/${name}.d.cts`, declarations.replaceAll('.ts"', '.cjs"'));
  }
  writeFileSync("dist/index.d.mts", 'export * from "./index.cjs";\n');
  writeFileSync("dist/index.mjs", 'export { fromOidc2aws, Oidc2awsError } from "./index.cjs";\n');
}

/** The launcher compiles this file itself, and names the code cache by its last 16 characters. */
function prepareForLauncher(file) {
  const code = readFileSync(file, "utf8");
  if (/\bimport\(/.test(code)) throw new Error(`${file} imports a package on demand, which cached code cannot do.`);
  appendFileSync(file, `\n//${createHash("sha256").update(code).digest("hex").slice(0, 16)}`);
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
const bundled = await bundle({
  entries,
  folder: "dist",
  format: "cjs",
  external: ["open"],
  define: { STANDALONE: "undefined" },
});
prepareForLauncher("dist/cli.cjs");
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", notices(bundledPackages(bundled)));
writeFileSync("dist/oidc2aws.1", await manPage());
await withScratchFolder(declareTypes);
