import { cpSync, readFileSync, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect } from "vitest";
import { EXECUTABLE, STAFF } from "../../sandbox/index.js";
import { expectSuccess, runWords, SDK_JOB, sandboxed, sessionOf, testWith, whoAmI } from "../../support/harness.js";
import { profileFindings } from "./command.support.js";

testWith(
  ["aws"],
  "the command works with an empty PATH and awkward paths, for the AWS CLI and the JS SDK",
  // It moves the npm package's files.
  { skip: Boolean(EXECUTABLE) },
  async () => {
    const sandbox = await sandboxed();
    const folder = join(sandbox.home, "it's my #1 $HOME ; é");
    for (const part of ["bin", "dist"])
      cpSync(new URL(`../../../${part}`, import.meta.url), join(folder, part), { recursive: true });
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

testWith(["mkfifo"], "thousands of profiles get a short report, and doctor reads their config once", async () => {
  const sandbox = await sandboxed();
  const aliases = Array.from({ length: 3000 }, (_, index) => `[alias.a${index}]\narn = "${STAFF}"\n`);
  const config = sandbox.write("many.toml", `TokenEnv = "X"\n${aliases.join("")}`);
  const { stdout } = expectSuccess(await sandbox.run(["profiles", "--write", "--config", config]));
  expect(stdout).toMatch(/: a0, (a\d+, ){18}a19 and 2980 more\n/);

  // A pipe can be read only once.
  const text = readFileSync(config);
  rmSync(config);
  await runWords(sandbox, ["mkfifo", config]);
  const [findings] = await Promise.all([profileFindings(sandbox), writeFile(config, text)]);
  expect(findings).toMatchObject([{ status: "ok", detail: "3000 in working order" }]);

  rmSync(config);
  expect((await profileFindings(sandbox)).slice(9)).toMatchObject([
    { status: "problem", fix: expect.stringContaining("If the config has moved") },
    { status: "note", detail: "2990 more were not checked." },
  ]);
});
