import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EXECUTABLE, OIDC2AWS, STAFF } from "../../sandbox/index.js";
import {
  cacheRole,
  expectSuccess,
  runWords,
  SDK_JOB,
  sandboxed,
  sessionOf,
  shellWord,
  testWith,
  whoAmI,
} from "../../support/harness.js";
import { profileNames } from "../../support/team.js";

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

test("writers for several configs and homes at once keep each other's profiles", async () => {
  const sandbox = await sandboxed();
  const teams = ["a", "b", "c", "d"];
  const writers = teams.map((team) => {
    const aliases = Array.from({ length: 500 }, (_, index) => `[alias.${team}${index}]\narn = "${STAFF}"\n`);
    sandbox.write(`${team}/oidcconfig`, `TokenEnv = "X"\n${aliases.join("")}`);
    return sandbox.run(["profiles", "--write"], { env: { OIDC2AWS_HOME: join(sandbox.home, team) } });
  });
  for (const result of await Promise.all(writers)) expectSuccess(result);
  expect(profileNames(sandbox)).toHaveLength(teams.length * 500);
});

const canMount = spawnSync("unshare", ["--map-root-user", "--mount", "true"]).status === 0;

test.runIf(canMount)("a bind-mounted AWS config is written in place, longer or shorter", async () => {
  const sandbox = await sandboxed();
  const outside = sandbox.write("outside", "[default]\nregion = eu-west-1\n");
  const script = `mount --bind outside ${shellWord(sandbox.write(".aws/config", ""))} && exec "$@"`;
  const inContainer = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh", ...OIDC2AWS];
  expectSuccess(await runWords(sandbox, [...inContainer, "profiles", "--write"]));
  expect(readFileSync(outside, "utf8")).toContain("[profile prod]");
  expectSuccess(await runWords(sandbox, [...inContainer, "profiles", "--remove"]));
  expect(readFileSync(outside, "utf8")).toBe("[default]\nregion = eu-west-1\n");
});
