import { test } from "vitest";
import { sandboxed } from "../../support/harness.js";
import { examine, expectOneProblem } from "./command.support.js";

test("a clock that is 20m ahead is the one problem, has a fix, and stops no other check", async () => {
  expectOneProblem(await examine(await sandboxed(), [], { skewMs: 20 * 60_000 }), "clock", /20m ahead/);
});
