import { fileURLToPath } from "node:url";
import { test } from "vitest";
import { startProgram } from "./sandbox/programs.js";
import { expectFailure } from "./support/harness.js";

const BENCHMARK = fileURLToPath(new URL("../bench/run.js", import.meta.url));

// The benchmark shares the tests' helpers, but runs in plain Node, which cannot import TypeScript.
test("the benchmark loads, and lists its cases if the filter matches none", async () => {
  const result = await startProgram(process.execPath, [BENCHMARK, "no such case"]).done;
  expectFailure(result, 2, "cache hit", "`audit` of 10,000 roles");
});
