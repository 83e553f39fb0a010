import { chmodSync, existsSync, lstatSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ALIASES, STAFF } from "../../sandbox/index.js";
import { expectFailure, expectSuccess, runWords, sandboxed, testWith } from "../../support/harness.js";

/** The profile checks of `doctor`. */
async function profileFindings(sandbox) {
  const { checks } = JSON.parse((await sandbox.run(["doctor", "--json"])).stdout);
  return checks.filter(({ check }) => check === "profiles");
}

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
  expect(readFileSync(target)).toEqual(original);
  expect(statSync(target).mode & 0o777).toBe(0o664);
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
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

test("profiles that lost their markers are mended by what doctor advises, and the person's own are not", async () => {
  const sandbox = await sandboxed();
  const awsConfig = join(sandbox.home, ".aws", "config");
  const other = sandbox.write("other.toml", `TokenEnv = "X"\n[alias."team/ops"]\narn = "${STAFF}"`);
  const more = ["mine", "quoted"].map((name) => `[alias.${name}]\narn = "${STAFF}"\n`);
  const tables = `${ALIASES}region = "eu-west-1"\n${more.join("")}`;
  const own =
    "[profile mine]\ncredential_process = /gone/oidc2aws mine\n" +
    '[profile quoted]\ncredential_process = "/gone/node" "/gone/bin/oidc2aws.cjs" -alias quoted\n';
  sandbox.write(".aws/config", own);
  sandbox.configure({ tables });
  await sandbox.run(["profiles", "--write"]);
  await sandbox.run(["profiles", "--write", "--config", other]);
  const written = readFileSync(awsConfig, "utf8");
  const withoutMarkers = written.replace(/^#.*\n/gm, "");
  const retired = withoutMarkers.match(/\[profile dev\]\n.*\n/)[0].replace(/\bdev(?=\]|\n)/g, "old");
  sandbox.write(".aws/config", `${withoutMarkers}\n${retired}`.replace(/(?<== )\/(?!gone)/g, "/moved/"));

  const fixes = Object.fromEntries(
    (await profileFindings(sandbox)).map(({ detail, fix }) => [detail.split(/[ :]/)[1], fix]),
  );
  const byHand = expect.stringMatching(/^The profile is your own/);
  const rewrite = "Run `oidc2aws profiles --write`.";
  expect(fixes).toEqual({
    mine: byHand,
    quoted: byHand,
    dev: rewrite,
    prod: rewrite,
    old: rewrite,
    "team/ops": `Run \`oidc2aws profiles --write --config ${other}\`.`,
  });
  await sandbox.run(["profiles", "--write"]);
  await sandbox.run(["profiles", "--write", "--config", other]);
  expect(readFileSync(awsConfig, "utf8")).toBe(written);

  sandbox.write(".aws/config", withoutMarkers);
  await sandbox.run(["profiles", "--remove"]);
  expect(readFileSync(awsConfig, "utf8")).toBe(own);
});

testWith(["mkfifo", "cp"], "thousands of profiles get a short report, and doctor reads their config once", async () => {
  const sandbox = await sandboxed();
  const aliases = Array.from({ length: 3000 }, (_, index) => `[alias.a${index}]\narn = "${STAFF}"\n`);
  const config = sandbox.write("many.toml", `TokenEnv = "X"\n${aliases.join("")}`);
  const { stdout } = expectSuccess(await sandbox.run(["profiles", "--write", "--config", config]));
  expect(stdout).toMatch(/: a0, (a\d+, ){18}a19 and 2980 more\n/);

  // A pipe can be read only once.
  const source = sandbox.write("source.toml", readFileSync(config));
  rmSync(config);
  await runWords(sandbox, ["mkfifo", config]);
  sandbox.startProgram("cp", [source, config]);
  const findings = await profileFindings(sandbox);
  expect(findings).toMatchObject([{ status: "ok", detail: "3000 in working order" }]);

  rmSync(config);
  expect((await profileFindings(sandbox)).slice(9)).toMatchObject([
    { status: "problem", fix: expect.stringContaining("If the config has moved") },
    { status: "note", detail: "2990 more were not checked." },
  ]);
});
