import { expect, test } from "vitest";
import { SHADOWABLE_NAMES } from "../../src/cli/arguments/command-names.ts";
import { STAFF } from "../sandbox/index.js";
import { assume, expectFailure, expectSuccess, logins, sandboxed } from "../support/harness.js";

test("help, version and login are commands, and a slip gets the nearest command or alias", async () => {
  const sandbox = await sandboxed();
  const stdoutOf = async (...args) => expectSuccess(await sandbox.run(args)).stdout;
  expect(await stdoutOf("help", "exec")).toBe(await stdoutOf("exec", "-h"));
  expect((await sandbox.run(["help"], { env: { SHELL: "/bin/fish" } })).stdout).toContain("oidc2aws -env dev | source");
  expect(await stdoutOf("version")).toBe(await stdoutOf("--version"));
  expect(await stdoutOf("login")).toContain("Logged in");
  expect(logins(sandbox)).toBe(1);

  for (const [args, suggestion] of [
    [["stauts"], "`oidc2aws status`"],
    [["stauts", "--json"], "`oidc2aws status`"],
    [["inti", "--config", "none"], "`oidc2aws init`"],
    [["help", "exce"], "exec"],
    [["prods"], "prod"],
  ]) {
    expectFailure(await sandbox.run(args), 2, `Did you mean ${suggestion}?`);
  }
});

test("an alias keeps its meaning beside a newer command of its name, and doctor notes it", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({
    tables: [...SHADOWABLE_NAMES, "status"].map((name) => `[alias.${name}]\narn = "${STAFF}"\n`).join(""),
  });
  const session = await assume(sandbox, ["sync"]);
  for (const name of SHADOWABLE_NAMES) expect(await assume(sandbox, ["--region=us-east-1", name])).toBe(session);
  expect(await assume(sandbox, ["-alias", "status", "login"])).toBe(session);

  expect(expectSuccess(await sandbox.run(["docker-credential", "list"])).stdout).toBe("{}\n");
  expect(expectSuccess(await sandbox.run(["status"])).stdout).toContain("LOGGED IN AS");
  expect(expectSuccess(await sandbox.run(["eks", "eks", "--cluster", "main"])).stdout).toContain("ExecCredential");
  expect(expectSuccess(await sandbox.run(["doctor"])).stdout).toMatch(
    /^note +aliases +`oidc2aws sync` means your alias.*\n +Fix: Rename/m,
  );
});
