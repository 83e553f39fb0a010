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

test("imports point one way", () => {
  const depthOf = (path) => LAYERS.indexOf(path.split("/")[0]);
  const files = readdirSync(SOURCE, { recursive: true })
    .map((file) => file.replaceAll(sep, "/"))
    .filter((file) => file.endsWith(".ts"));
  const imports = files.flatMap((file) =>
    [...readFileSync(new URL(file, SOURCE), "utf8").matchAll(/"(\.[^"]*\.ts)"/g)].map(([, path]) => [
      file,
      posix.join(posix.dirname(file), path),
    ]),
  );
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(([from, to]) => depthOf(from) < 0 || depthOf(to) < depthOf(from))).toEqual([]);
});
