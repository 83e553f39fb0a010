import { expect, test } from "vitest";
import { COMMANDS } from "../../../src/cli/arguments/definitions.ts";
import { expectFailure, expectSuccess, sandboxed } from "../../support/harness.js";

test("candidates come from the command definitions and the config", async () => {
  const sandbox = await sandboxed();
  const complete = async (word, ...typed) =>
    expectSuccess(await sandbox.run(["completion", `--word=${word}`, "--", ...typed]))
      .stdout.split("\n")
      .slice(0, -1);
  expect(await complete("")).toEqual([...COMMANDS.map(({ name }) => name), "dev", "prod"]);
  expect(await complete("--s", "exec")).toEqual(["--server", "--sourcerole"]);
  expect(await complete("-e")).toEqual(["-env"]);
  expect(await complete("p", "-alias")).toEqual(["prod"]);
  expect(await complete("d", "auth", "--flow")).toEqual(["device"]);
  expect(await complete("", "status")).toEqual([]);
  expect(await complete("", "exec", "dev", "--")).toEqual([]);
  expect(await complete("d", "--config", "gone")).toEqual(["docker-credential", "doctor"]);
  expect(await complete("st", "help")).toEqual(["status"]);
  expect(expectSuccess(await sandbox.run(["completion", "powershell"])).stdout).toContain("Register-ArgumentCompleter");
  expectFailure(await sandbox.run(["completion", "csh"]), 2, "bash, zsh, fish, powershell");
});
