import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { expect, test } from "vitest";

const SOURCE = new URL("../../src/", import.meta.url);
const PRELOAD = "credentials/preload.ts";

function importedOnDemand(file) {
  const paths = readFileSync(new URL(file, SOURCE), "utf8").match(/(?<=import\(")[^"]+/g) ?? [];
  return paths.map((path) => (path.startsWith(".") ? posix.join(posix.dirname(file), path) : path));
}

test("a long-running process preloads everything that the core imports on demand", () => {
  const core = readdirSync(SOURCE, { recursive: true })
    .map((file) => file.replaceAll(sep, "/"))
    .filter((file) => file.endsWith(".ts") && file !== PRELOAD && !/^(entry|features|cli)\//.test(file));
  // The executable holds its own code in memory.
  const needed = core.flatMap(importedOnDemand).filter((file) => file !== PRELOAD && !file.includes("standalone/"));
  expect(importedOnDemand(PRELOAD).sort()).toEqual([...new Set(needed)].sort());
});
