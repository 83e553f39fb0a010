// Generates the CycloneDX bill of materials of the executables.
import { randomUUID } from "node:crypto";
import { DESCRIPTION, LICENSE, VERSION } from "../package-json.js";
import { BUN_VERSION } from "../standalone/bun.js";

// The entries of Bun 1.5.0's `process.versions` that are not libraries in the executable.
const NOT_LIBRARIES = [
  ...["bun", "zig", "unicode"],
  // Bun reports these to pass for Node.
  ...["node", "v8", "modules", "napi", "uv", "openssl"],
  // --trim removes the type checker.
  "typescript",
];

/**
 * Returns the SBOM's text. Each of `executables` has a `name`, its `sha256`, and the npm `packages` whose code the
 * bundler put into it. `bunVersions` is Bun's `process.versions`.
 */
export function sbom(executables, bunVersions) {
  const bun = bunComponent(bunVersions);
  const packages = new Map(
    executables.flatMap((one) => one.packages).map((one) => [purlOf(one), packageComponent(one)]),
  );
  const files = executables.map(({ name, sha256 }) => ({
    type: "file",
    "bom-ref": name,
    name,
    hashes: [{ alg: "SHA-256", content: sha256 }],
  }));
  const product = {
    type: "application",
    "bom-ref": "oidc2aws",
    name: "oidc2aws",
    version: VERSION,
    description: DESCRIPTION,
    licenses: [{ expression: LICENSE }],
    components: files,
  };
  const document = {
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    serialNumber: `urn:uuid:${randomUUID()}`,
    version: 1,
    metadata: { timestamp: new Date().toISOString(), component: product },
    components: [bun, ...packages.values()],
    dependencies: [{ ref: product["bom-ref"], dependsOn: [bun["bom-ref"], ...packages.keys()] }],
  };
  return `${JSON.stringify(document, null, 2)}\n`;
}

function purlOf({ name, version }) {
  return `pkg:npm/${name.replace("@", "%40")}@${version}`;
}

function packageComponent({ name, version, license }) {
  const purl = purlOf({ name, version });
  return { type: "library", "bom-ref": purl, name, version, purl, licenses: [{ expression: license }] };
}

function bunComponent(versions) {
  const libraries = Object.entries(versions).filter(([name]) => !NOT_LIBRARIES.includes(name));
  return {
    ...packageComponent({ name: "bun", version: BUN_VERSION, license: "MIT" }),
    type: "platform",
    description: "The runtime. Its components are the libraries whose version it reports; the notices name the rest.",
    components: libraries.map(([name, version]) => ({ type: "library", name, version })),
  };
}
