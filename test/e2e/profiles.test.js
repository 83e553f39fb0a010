import { chmodSync, cpSync, existsSync, lstatSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { STAFF } from "../sandbox/index.js";
import {
  expectFailure,
  expectSuccess,
  runWords,
  SDK_JOB,
  sandboxed,
  sessionOf,
  testWith,
  whoAmI,
} from "../support/harness.js";

test("--write and --remove leave every other byte, the mode and a symlink", async () => {
  const sandbox = await sandboxed();
  const original = Buffer.from(
    "; caf\xe9\r\n[profile dev]\r\nsso_session = mine\r\n\r\n[default]\r\nregion=x",
    "latin1",
  );
  const target = sandbox.write("dotfiles/aws", original);
  chmodSync(target, 0o664);
  const link = join(sandbox.home, "link");
  symlinkSync(target, link);
  const run = async (flag) => expectSuccess(await sandbox.run(["profiles", flag], { env: { AWS_CONFIG_FILE: link } }));

  expect((await run("--write")).stderr).toContain('a profile "dev" of your own');
  const written = readFileSync(target);
  expect(written.subarray(0, original.length)).toEqual(original);
  expect(written.subarray(original.length).toString()).toMatch(
    /^\r\n\[profile prod\]\r\n.*\r\ncredential_process = .* -alias prod\r\n$/,
  );
  expect((await run("--write")).stdout).toContain("Nothing to change");
  expect(readFileSync(target)).toEqual(written);

  await run("--remove");
  expect([readFileSync(target), statSync(target).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([
    original,
    0o664,
    true,
  ]);
});

testWith(["mkfifo"], "what is not a regular file is never replaced", async () => {
  const sandbox = await sandboxed();
  await runWords(sandbox, ["mkfifo", "pipe"]);
  expectFailure(
    await sandbox.run(["profiles", "--write"], { env: { AWS_CONFIG_FILE: "pipe" } }),
    1,
    "not a regular file",
  );
  expect(statSync(join(sandbox.home, "pipe")).isFIFO()).toBe(true);
});

test("it prints what it would write, and retires only this config's profiles", async () => {
  const sandbox = await sandboxed();
  const printed = expectSuccess(await sandbox.run(["profiles"])).stdout;
  const awsConfig = join(sandbox.home, ".aws", "config");
  expect(existsSync(awsConfig)).toBe(false);
  await sandbox.run(["profiles", "--write"]);
  expect(readFileSync(awsConfig, "utf8")).toBe(printed);

  const other = sandbox.write("other.toml", `TokenEnv = "X"\n[alias.other]\narn = "${STAFF}"`);
  await sandbox.run(["profiles", "--write", "--config", other]);
  sandbox.configure({ tables: `[alias.dev]\narn = "${STAFF}"` });
  await sandbox.run(["profiles", "--write"]);
  expect(readFileSync(awsConfig, "utf8").match(/\[.*\]/g)).toEqual(["[profile dev]", "[profile other]"]);
});

testWith(
  ["aws"],
  "the command works with an empty PATH and awkward paths, for the AWS CLI and the JS SDK",
  async () => {
    const sandbox = await sandboxed();
    const folder = join(sandbox.home, "it's my #1 $HOME ; é");
    for (const part of ["bin", "dist"])
      cpSync(new URL(`../../${part}`, import.meta.url), join(folder, part), { recursive: true });
    cpSync(sandbox.configFile, join(folder, "config"));
    rmSync(sandbox.configFile);
    const moved = [process.execPath, join(folder, "bin", "oidc2aws.cjs"), "--config", join(folder, "config")];
    const session = sessionOf(sandbox, await runWords(sandbox, [...moved, "prod"]));
    expectSuccess(await runWords(sandbox, [...moved, "profiles", "--write"]));

    const env = { PATH: "", AWS_PROFILE: "prod", AWS_REGION: "us-east-1" };
    const sdkJob = [process.execPath, SDK_JOB, "0"];
    for (const client of [whoAmI(sandbox), sdkJob])
      expect(expectSuccess(await runWords(sandbox, client, { env })).stdout).toContain(session.arn);
  },
);
