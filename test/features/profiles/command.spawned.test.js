import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { EXECUTABLE } from "../../sandbox/index.js";
import {
  cacheRole,
  expectSuccess,
  runWords,
  SDK_JOB,
  sandboxed,
  sessionOf,
  testWith,
  whoAmI,
} from "../../support/harness.js";

testWith(
  ["aws"],
  "the command works with an empty PATH and awkward paths, for the AWS CLI and the JS SDK",
  // It moves the npm package's files.
  { skip: Boolean(EXECUTABLE) },
  async () => {
    const sandbox = await sandboxed();
    await cacheRole(sandbox, "prod");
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
