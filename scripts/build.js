// CommonJS starts faster than an ES module, but esbuild splits only ES modules. So esbuild compiles and splits, and
// Rollup merges the pieces that always load together and writes them as CommonJS.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as esbuild from "esbuild";
import { rollup } from "rollup";
import { notices } from "./notices.js";

// All land directly in dist/, where the source looks for the two workers.
const ENTRIES = {
  cli: "src/cli/main.ts",
  index: "src/index.ts",
  "login-worker": "src/identity/worker/main.ts",
  "keychain-worker": "src/store/keychain-worker.ts",
};

// Ambient AWS credentials are never used, so the code that finds them is left out.
const withoutAmbientCredentials = {
  name: "without-ambient-credentials",
  setup(build) {
    const namespace = "left-out";
    const contents = 'export const defaultProvider = () => () => Promise.reject(new Error("No ambient credentials."));';
    build.onResolve({ filter: /^@aws-sdk\/credential-provider-node$/ }, ({ path }) => ({ path, namespace }));
    build.onLoad({ filter: /./, namespace }, () => ({ contents }));
  },
};

/** Whether `entry` reaches the module without an `import()`. Those share one file: each further one slows a hit. */
function loadsAtOnce(id, infoOf, entry) {
  return id === entry || infoOf(id).importers.some((importer) => loadsAtOnce(importer, infoOf, entry));
}

async function bundle(scratch) {
  const { metafile } = await esbuild.build({
    entryPoints: ENTRIES,
    outdir: scratch,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20.18",
    mainFields: ["module", "main"],
    external: ["open"],
    // The SDK warns on stderr about Node releases that this bundled copy of it supports.
    define: { "process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED": '"true"' },
    // Parsing is the largest cost of a cache hit.
    minify: true,
    legalComments: "none",
    metafile: true,
    plugins: [withoutAmbientCredentials],
  });
  const merged = await rollup({
    input: Object.fromEntries(Object.keys(ENTRIES).map((name) => [name, join(scratch, `${name}.js`)])),
    external: (id) => /^[\w:/]+$/.test(id) && !id.startsWith("/"),
    preserveEntrySignatures: "allow-extension",
    onwarn: (warning) => {
      if (warning.code === "UNRESOLVED_IMPORT") throw new Error(warning.message);
    },
  });
  await merged.write({
    dir: "dist",
    format: "cjs",
    entryFileNames: "[name].cjs",
    chunkFileNames: "[name]-[hash].cjs",
    manualChunks: (id, { getModuleInfo }) =>
      loadsAtOnce(id, getModuleInfo, join(scratch, "cli.js")) ? "cli" : undefined,
    hoistTransitiveImports: false,
    generatedCode: "es2015",
    compact: true,
  });
  const isBundled = ([, { bytesInOutput }]) => bytesInOutput > 0;
  return Object.values(metafile.outputs).flatMap(({ inputs }) =>
    Object.entries(inputs)
      .filter(isBundled)
      .map(([file]) => file),
  );
}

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

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const scratch = realpathSync(mkdtempSync(join(tmpdir(), "oidc2aws-build-")));
try {
  rmSync("dist", { recursive: true, force: true });
  mkdirSync("dist");
  writeFileSync("dist/THIRD-PARTY-NOTICES.txt", notices(await bundle(scratch)));
  declareTypes(scratch);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
