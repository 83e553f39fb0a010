// esbuild compiles and splits, but only into ES modules and in many small pieces. Rollup then merges the pieces that
// always load together, and can write them as CommonJS, which Node starts faster.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { isBuiltin } from "node:module";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import * as esbuild from "esbuild";
import { rollup } from "rollup";
import { VERSION } from "./package-json.js";

// What a cache hit with `-env` loads on demand.
const EXPORTS_MODULE = "src/features/env/command.ts";

const LEFT_OUT = [
  // Ambient AWS credentials are never used, so the code that finds them is not needed.
  {
    path: "@aws-sdk/credential-provider-node",
    contents: 'export const defaultProvider = () => () => Promise.reject(new Error("No ambient credentials."));',
  },
  // A proxy's Kerberos login is never asked for, and would need a native package.
  {
    path: "proxy-agent-negotiate",
    contents: 'export const createNegotiateAuth = () => { throw new Error("Negotiate is not supported."); };',
  },
  // An optional extra of the proxy agents' logger.
  { path: "supports-color", contents: "module.exports = undefined;" },
  // commander needs this only for commands that are programs of their own, and it takes long to load.
  { path: "node:child_process", importer: /node_modules.commander./, contents: "" },
];

const leaveOut = {
  name: "leave-out",
  setup(build) {
    const namespace = "left-out";
    for (const { path, importer = /./, contents } of LEFT_OUT) {
      const filter = new RegExp(`^${path}$`);
      build.onResolve({ filter }, (asked) => (importer.test(asked.importer) ? { path, namespace } : undefined));
      build.onLoad({ filter, namespace }, () => ({ contents }));
    }
  },
};

export async function withScratchFolder(work) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "oidc2aws-build-")));
  try {
    return await work(scratch);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * Writes `entries` and what they load on demand into `folder`, and resolves to the source files that went into them.
 * The entry `cli` is the one that a cache hit starts at. Only `external` and built-in modules stay outside.
 */
export function bundle({ entries, folder, format, external = [], define }) {
  return withScratchFolder(async (scratch) => {
    const { metafile } = await esbuild.build({
      absWorkingDir: process.cwd(),
      entryPoints: entries,
      outdir: scratch,
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      target: "node20.18",
      mainFields: ["module", "main"],
      external,
      define: {
        VERSION: JSON.stringify(VERSION),
        // The SDK warns on stderr about Node releases that this bundled copy of it supports.
        "process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED": '"true"',
        ...define,
      },
      // Parsing is the largest cost of a cache hit.
      minify: true,
      legalComments: "none",
      metafile: true,
      plugins: [leaveOut],
    });
    const outputs = Object.values(metafile.outputs);
    const isOutside = (path) => isBuiltin(path) || external.includes(path);
    // esbuild keeps a missing package's `require` inside a `try`, and the executable would seek it in the working folder.
    const stray = outputs.flatMap(({ imports }) => imports).find((one) => one.external && !isOutside(one.path));
    if (stray) throw new Error(`${stray.path} would be looked for at run time. Add it to LEFT_OUT.`);

    const [exportsChunk] = Object.entries(metafile.outputs).find(([, { entryPoint }]) => entryPoint === EXPORTS_MODULE);
    const hitPaths = { cli: join(scratch, "cli.js"), env: join(scratch, basename(exportsChunk)) };
    await merge(scratch, Object.keys(entries), isOutside, hitPaths, { dir: folder, format });
    return outputs.flatMap(({ inputs }) => Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0));
  });
}

/** Each of `hitPaths` becomes one file with all that it imports statically, since each further file slows a hit. */
async function merge(scratch, names, external, hitPaths, { dir, format }) {
  const extension = format === "cjs" ? "cjs" : "mjs";
  const merged = await rollup({
    input: Object.fromEntries(names.map((name) => [name, join(scratch, `${name}.js`)])),
    external,
    preserveEntrySignatures: "allow-extension",
    onwarn: (warning) => {
      if (warning.code === "UNRESOLVED_IMPORT") throw new Error(warning.message);
    },
  });
  await merged.write({
    dir,
    format,
    entryFileNames: `[name].${extension}`,
    chunkFileNames: `[name]-[hash].${extension}`,
    manualChunks: (id, { getModuleInfo }) =>
      Object.keys(hitPaths).find((name) => loadsAtOnce(id, getModuleInfo, hitPaths[name])),
    hoistTransitiveImports: false,
    generatedCode: "es2015",
    compact: true,
    plugins: [{ name: "minify", renderChunk: (code, { name }) => (name in hitPaths ? minify(code, format) : null) }],
  });
}

/** Shortens the names that Rollup made longer when it merged the pieces. */
async function minify(code, format) {
  return (await esbuild.transform(code, { format: format === "cjs" ? "cjs" : "esm", minify: true })).code;
}

/** Whether `entry` reaches the module without an `import()`. */
function loadsAtOnce(id, infoOf, entry) {
  return id === entry || infoOf(id).importers.some((importer) => loadsAtOnce(importer, infoOf, entry));
}
