import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../src/aws/roles-claim.ts";
import { ADMIN, ALIASES, STAFF } from "../sandbox/index.js";
import { FIRST } from "../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, requestCount, sandboxed } from "../support/harness.js";

test.each([[["nothing"]], [["exec", "nothing", "--", "true"]], [["whoami", "nothing"]]])(
  "%j lists the aliases and the roles in the token",
  async (args) => {
    const sandbox = await sandboxed();
    sandbox.provider.accounts[FIRST.sub][ROLES_CLAIM] = [ADMIN];
    expectSuccess(await sandbox.run(["auth"]));
    expectFailure(await sandbox.run(args), 2, "dev, prod, 222222222222/admin");
  },
);

test.each([
  ["console", "`oidc2aws -login dev`"],
  ["env", 'eval "$(oidc2aws -env dev)"'],
])("`%s dev` is told the flag, unless an alias has that name", async (word, hint) => {
  const sandbox = await sandboxed();
  expectFailure(await sandbox.run([word, "dev"], { env: { SHELL: "/bin/bash" } }), 2, hint);
  expect(requestCount(sandbox)).toBe(0);
  sandbox.configure({ tables: `${ALIASES}[alias.${word}]\narn = "${STAFF}"` });
  expect((await assume(sandbox, [word])).roleArn).toBe(STAFF);
});

test("a flag that two commands share is explained for the one that is asked about", async () => {
  const sandbox = await sandboxed();
  const helpOf = async (command) => expectSuccess(await sandbox.run(["help", command])).stdout;
  expect(await helpOf("audit")).toMatch(/--format FORMAT +text, json or mermaid/);
  expect(await helpOf("trust-policy")).toMatch(/--format FORMAT +json, terraform or cloudformation/);
});
