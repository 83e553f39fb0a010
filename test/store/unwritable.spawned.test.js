import { chmodSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { OIDC2AWS, runWords, sandboxed, sessionOf, testWith } from "../support/harness.js";

describe("a disk that takes no writes still yields credentials, with a warning", () => {
  testWith(["sh"], "full", async () => {
    const sandbox = await sandboxed();
    const result = await runWords(sandbox, ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh", ...OIDC2AWS, "prod"]);
    sessionOf(sandbox, result);
    expect(result.stderr.match(/warning: Cannot write/g)).toHaveLength(1);
    expect(sandbox.filesIn("cache")).toEqual([]);
  });

  // Root ignores file modes unless it gives that power up.
  const withoutPrivilege =
    process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] : [];
  testWith(withoutPrivilege.slice(0, 1), "read-only", async () => {
    const sandbox = await sandboxed();
    chmodSync(join(sandbox.home, ".oidc2aws"), 0o500);
    const result = await runWords(sandbox, [...withoutPrivilege, ...OIDC2AWS, "prod"]);
    chmodSync(join(sandbox.home, ".oidc2aws"), 0o700);
    sessionOf(sandbox, result);
    expect(result.stderr).toMatch(/warning: Cannot write .*EACCES/);
  });
});
