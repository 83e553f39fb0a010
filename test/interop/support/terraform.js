import { test } from "vitest";
import { findProgram } from "../../sandbox/programs.js";

/** Debian has no Terraform, so unlike the other parts it may be missing under CI too. */
export function testWithTerraform(name, body) {
  if (findProgram("terraform")) test(name, body);
  else test.skip(`${name} (needs terraform)`, body);
}
