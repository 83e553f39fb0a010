import { chmodSync } from "node:fs";
import { expect } from "vitest";
import { OIDC2AWS, runWords, sandboxed, testWith } from "../../support/harness.js";

// Root ignores file modes unless it gives that power up.
const UNPRIVILEGED =
  process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search", "--inh-caps=-all"] : [];

testWith(["sh", ...UNPRIVILEGED.slice(0, 1)], "doctor finds a store that cannot be written, or read", async () => {
  const sandbox = await sandboxed();
  const doctor = async () => (await runWords(sandbox, [...UNPRIVILEGED, ...OIDC2AWS, "doctor"])).stdout;
  sandbox.write(".oidc2aws/cache/closed.json", "", 0o200);
  expect(await doctor()).toMatch(/^problem +permissions +Cannot read .*closed.json \(EACCES\)/m);
  chmodSync(sandbox.cacheFolder, 0o500);
  const report = await doctor();
  chmodSync(sandbox.cacheFolder, 0o700);
  expect(report).toMatch(/^problem +permissions +Cannot write to .*cache \(EACCES\)/m);
});
