import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { expect, test } from "vitest";

// Each may import from those after it.
const LAYERS = [
  "cli",
  "index.ts",
  "server",
  "output",
  "credentials",
  "identity",
  "context.ts",
  "config",
  "aws",
  "store",
  "system",
  "errors.ts",
];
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
  const pairs = [...IMPORTS].flatMap(([from, paths]) => paths.map((to) => [from, to]));
  expect(pairs.length).toBeGreaterThan(IMPORTS.size);
  expect(pairs.filter(([from, to]) => depthOf(from) < 0 || depthOf(to) < depthOf(from))).toEqual([]);
});

test("no import leads back to where it started", () => {
  expect(circlesIn(new Map(Object.entries({ a: ["b"], b: ["c"], c: ["b"] })))).toEqual(["b > c > b"]);
  expect(circlesIn(IMPORTS)).toEqual([]);
});
