import { expect } from "vitest";
import { ROLES_CLAIM } from "../../src/aws/roles-claim.ts";
import { STAFF } from "../sandbox/index.js";
import { FIRST } from "../sandbox/provider.js";
import { cacheRole, onPath, sandboxed, testWith } from "../support/harness.js";
import { ENTER, inTerminal } from "../support/terminal.js";

const PROD_ADMIN = "arn:aws:iam::222222222222:role/admin";

testWith(["script", "bash"], "the picker opens under eval, and matches words in any order", async () => {
  const sandbox = await sandboxed();
  sandbox.addRole(PROD_ADMIN);
  sandbox.provider.accounts[FIRST.sub][ROLES_CLAIM] = [STAFF, PROD_ADMIN];
  sandbox.configure({ tables: `[alias.dev]\narn = "${STAFF}"\n[accounts]\n222222222222 = "prod"` });
  await cacheRole(sandbox, "dev");

  const script = 'eval "$(oidc2aws -env)"; echo "key=$AWS_ACCESS_KEY_ID."';
  const terminal = inTerminal(sandbox, ["bash", "-c", script], { env: onPath(sandbox) });
  await terminal.sees(/Which role/);
  terminal.type("adm prod");
  await terminal.sees(/adm prod.*1 match/);
  terminal.type(ENTER);
  const [, key] = await terminal.sees(/key=(\w+)\./);
  expect(sandbox.aws.sessions.get(key).roleArn).toBe(PROD_ADMIN);
});
