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

  expect(Object.keys(await exported(["dev"], { AWS_REGION: "ap-south-1" }))).toHaveLength(4);
  expect(await exported(["eu"])).toMatchObject({ AWS_REGION: "eu-west-1", AWS_DEFAULT_REGION: "eu-west-1" });
  expect(await exported(["eu", "--region", "sa-east-1"])).toMatchObject({ AWS_REGION: "sa-east-1" });
  expect(await exported(["eu", "--unset"])).toMatchObject({ AWS_REGION: "" });
  const withLeftover = await exported(["dev"], { AWS_SECURITY_TOKEN: "old" });
  expect(withLeftover.AWS_SECURITY_TOKEN).toBe(withLeftover.AWS_SESSION_TOKEN);
});

test.each([
  ["nothing else names a region", "", {}, "us-west-2"],
  ["every profile names the same", "[profile a]\nregion = us-west-2\n", {}, "us-west-2"],
  ["[default] names another", "[default]\nregion = eu-west-1\n", {}, undefined],
  ["a profile that a job may select names another", "[profile a]\nregion = eu-west-1\n", {}, undefined],
  ["a variable names another", "", { AWS_DEFAULT_REGION: "eu-west-1" }, undefined],
])("where %s, the top-level Region is exported accordingly", async (_case, awsConfig, env, region) => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: 'Region = "us-west-2"' });
  sandbox.write(".aws/config", awsConfig);
  const { stdout } = expectSuccess(await sandbox.run(["-env", "-shell=dotenv", "dev"], { env }));
  expect(variablesIn(stdout).AWS_REGION).toBe(region);
});

test.each([
  ["a role from the token, while logged out", "dev/staff", undefined],
  ["an alias that is gone", "gone", undefined],
  ["a config that does not parse", "dev", "[[["],
])("--unset takes the keys away in spite of %s", async (_case, role, config) => {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: '[accounts]\n111111111111 = "dev"' });
  if (config) sandbox.write(".oidc2aws/oidcconfig", config);
  const result = await sandbox.run(["-env", "--unset", role], { env: { AWS_ACCESS_KEY_ID: "ASIA" } });
  expect(expectSuccess(result).stdout).toMatch(/^unset .*AWS_ACCESS_KEY_ID/m);
  expect(sandbox.person.tabs).toEqual([]);
});

test("-env warns of a Bedrock key, and records no key", async () => {
  const sandbox = await sandboxed();
  const env = { AWS_BEARER_TOKEN_BEDROCK: "bedrock-key" };
  const { stdout, stderr } = expectSuccess(await sandbox.run(["-env", "dev"], { env }));
  expect(stderr).toContain("AWS_BEARER_TOKEN_BEDROCK is set");
  expect(stdout + stderr).not.toContain("bedrock-key");
});
