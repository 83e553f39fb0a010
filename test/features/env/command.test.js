import { expect, test } from "vitest";
import { STAFF } from "../../sandbox/index.js";
import { expectSuccess, sandboxed } from "../../support/harness.js";
import { variablesIn } from "./command.support.js";

test("the region and AWS_SECURITY_TOKEN are exported only where they are called for", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({
    keys: 'Region = "us-west-2"',
    tables: `[alias.dev]\narn = "${STAFF}"\n[alias.eu]\narn = "${STAFF}"\nregion = "eu-west-1"`,
  });
  const exported = async (args, env) =>
    variablesIn(expectSuccess(await sandbox.run(["-env", "-shell=dotenv", ...args], { env })).stdout);

  expect(Object.keys(await exported(["dev"]))).toHaveLength(4);
  expect(await exported(["eu"])).toMatchObject({ AWS_REGION: "eu-west-1", AWS_DEFAULT_REGION: "eu-west-1" });
  expect(await exported(["eu", "--region", "sa-east-1"])).toMatchObject({ AWS_REGION: "sa-east-1" });
  expect(await exported(["eu", "--unset"])).toMatchObject({ AWS_REGION: "" });
  const withLeftover = await exported(["dev"], { AWS_SECURITY_TOKEN: "old" });
  expect(withLeftover.AWS_SECURITY_TOKEN).toBe(withLeftover.AWS_SESSION_TOKEN);
});
