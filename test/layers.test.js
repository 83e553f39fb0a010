import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { expect, test } from "vitest";

// Each may import from those after it.
const LAYERS = [
  "entry",
  "features",
  "cli",
  "index.ts",
  "credentials",
  "identity",
  "context.ts",
  "config",
  "aws",
  "store",
  "system",
  "errors.ts",
];
// The features that each feature imports. Code that many of them need belongs in cli/ or in the core.
const FEATURE_IMPORTS = {
  auth: ["team"],
  completion: ["env", "init", "trust-policy"],
  "credential-process": ["console", "env"],
  docker: ["profiles"],
  doctor: ["audit", "docker", "env", "profiles", "team"],
  eks: ["profiles"],
  exec: ["env", "serve"],
  serve: ["env"],
  team: ["console", "profiles"],
};
const SOURCE = new URL("../src/", import.meta.url);

/** Each source file, with those that it imports: statically, on demand or for types alone. */
const IMPORTS = new Map(
  readdirSync(SOURCE, { recursive: true })
    .map((file) => file.replaceAll(sep, "/"))
    .filter((file) => file.endsWith(".ts"))
    .map((file) => {
      const paths = readFileSync(new URL(file, SOURCE), "utf8").match(/(?<=")\.[^"]*\.ts(?=")/g) ?? [];
      return [file, paths.map((path) => posix.join(posix.dirname(file), path))];
    }),
);

const PAIRS = [...IMPORTS].flatMap(([from, paths]) => paths.map((to) => [from, to]));

function circlesIn(imports) {
  const cleared = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) return [[...trail.slice(trail.indexOf(file)), file].join(" > ")];
    if (cleared.has(file)) return [];
    cleared.add(file);
    return imports.get(file).flatMap((next) => visit(next, [...trail, file]));
  };
  return [...imports.keys()].flatMap((file) => visit(file, []));
}

test("imports point one way", () => {
  const depthOf = (path) => LAYERS.indexOf(path.split("/")[0]);
  expect(PAIRS.length).toBeGreaterThan(IMPORTS.size);
  expect(PAIRS.filter(([from, to]) => depthOf(from) < 0 || depthOf(to) < depthOf(from))).toEqual([]);
});

test("a feature imports exactly the features that are listed for it", () => {
  const featureOf = (path) => /^features\/([^/]+)\//.exec(path)?.[1];
  const found = PAIRS.map((pair) => pair.map(featureOf))
    .filter(([from, to]) => from && to && from !== to)
    .map(([from, to]) => `${from} > ${to}`);
  const listed = Object.entries(FEATURE_IMPORTS).flatMap(([from, names]) => names.map((to) => `${from} > ${to}`));
  expect([...new Set(found)].sort()).toEqual(listed.sort());
});

test("no folder has an index.ts, which could pull a whole feature into a cache hit", () => {
  expect([...IMPORTS.keys()].filter((file) => file.endsWith("/index.ts"))).toEqual([]);
});

test("no import leads back to where it started", () => {
  expect(circlesIn(new Map(Object.entries({ a: ["b"], b: ["c"], c: ["b"] })))).toEqual(["b > c > b"]);
  expect(circlesIn(IMPORTS)).toEqual([]);
});
