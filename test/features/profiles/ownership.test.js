import { appendFileSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ALIASES, STAFF } from "../../sandbox/index.js";
import { expectFailure, expectSuccess, sandboxed } from "../../support/harness.js";
import { profileNames } from "../../support/team.js";

const OTHER_ROLE = "arn:aws:iam::999999999999:role/other";
const alias = (name, arn = STAFF) => `[alias.${name}]\narn = "${arn}"\n`;

async function withProfiles() {
  const sandbox = await sandboxed();
  const file = join(sandbox.home, ".aws", "config");
  const profiles = async (...args) => expectSuccess(await sandbox.run(["profiles", ...args]));
  await profiles("--write");
  const two = sandbox.write("two", `TokenEnv = "X"\n${alias("prod", OTHER_ROLE)}${alias("extra")}`);
  return { sandbox, file, profiles, two, text: () => readFileSync(file, "utf8") };
}

test.each([
  ["with its marker", (text) => text],
  ["without its marker", (text) => text.replace(/^#.*\n/gm, "")],
])("a profile %s stays with the config that wrote it", async (_name, vary) => {
  const { sandbox, profiles, two, text } = await withProfiles();
  const first = vary(text());
  sandbox.write(".aws/config", first);
  const { stdout, stderr } = await profiles("--write", "--config", two);
  expect(stderr).toContain(`the profile "prod" from the config ${sandbox.configFile}`);
  expect(stdout).toContain("Try it: aws --profile extra ");
  expect(text().slice(0, first.length)).toBe(first);
  expect(profileNames(sandbox)).toEqual(["dev", "prod", "extra"]);
});

test("--remove takes only the profiles of a config that is named, and the default config is one too", async () => {
  const { sandbox, profiles, two } = await withProfiles();
  await profiles("--write", "--config", two);
  expect((await profiles("--remove", "--config", sandbox.configFile)).stdout).toContain("other configs stay");
  expect(profileNames(sandbox)).toEqual(["extra"]);
  await profiles("--write", "--config", two);
  expect((await profiles("--write")).stderr).toContain(`the profile "prod" from the config ${two}`);
  await profiles("--remove");
  expect(profileNames(sandbox)).toEqual([]);
});

test("a symlink to a config is that config, and taking over from one that is gone names the new role", async () => {
  const { sandbox, profiles, two } = await withProfiles();
  symlinkSync(sandbox.configFile, join(sandbox.home, "link"));
  expect((await profiles("--write", "--config", "link")).stderr).toBe("");
  rmSync(sandbox.configFile);
  expect((await profiles("--write", "--config", two)).stderr).toMatch(
    new RegExp(`"prod" came from .*link, which is gone.*\n +was: not known\n +now: ${OTHER_ROLE}`),
  );
});

test("a variable that would redirect the default config's profiles is named", async () => {
  const { sandbox, two } = await withProfiles();
  const { stderr } = await sandbox.run(["profiles", "--write"], { env: { OIDC2AWS_CONFIG: two } });
  expect(stderr).toContain('Where OIDC2AWS_CONFIG is set, the profiles "dev", "prod" of');
});

test.each([
  ["aws_access_key_id = AKIAOLD", "keys"],
  ["credential_process = other-tool", "credential_process"],
  [`role_arn = ${OTHER_ROLE}`, "role_arn"],
])("%s in the credentials file is named, and that profile is not suggested", async (line, what) => {
  const { sandbox, profiles } = await withProfiles();
  const credentials = sandbox.write(".aws/credentials", `[dev]\n${line}\n`);
  const { stdout, stderr } = await profiles("--write");
  expect(stderr).toContain(`${credentials} has ${what} for the profile "dev"`);
  expect(stdout).toContain("Try it: aws --profile prod ");
});

test("a profile with the user's own keys returns with its role, unless it has other credentials by then", async () => {
  const { sandbox, file, profiles, text } = await withProfiles();
  appendFileSync(file, "output = json\n");
  const whole = text();
  sandbox.configure({ tables: alias("dev") });
  for (let times = 0; times < 2; times++) await profiles("--write");
  expect(text()).toMatch(/\[profile prod\]\noutput = json\n$/);
  sandbox.configure();
  await profiles("--write");
  expect(text()).toBe(whole);

  await profiles("--remove");
  await profiles("--write");
  expect(text()).toMatch(/-alias prod\noutput = json\n/);

  await profiles("--remove");
  appendFileSync(file, "sso_session = mine\n");
  expect((await profiles("--write")).stderr).toContain('a profile "prod" of your own');
});

test("a line with a NUL, as 1.1.0 could write, is mended", async () => {
  const { sandbox, profiles, text } = await withProfiles();
  const whole = text();
  sandbox.write(".aws/config", whole.replace("-alias dev", "-alias dev --idp 'a\0'"));
  await profiles("--write");
  expect(text()).toBe(whole);
});

test("a mistyped alias keeps its profile and stops no other, unless there is no other", async () => {
  const { sandbox, profiles } = await withProfiles();
  sandbox.configure({ tables: `${ALIASES.replace(`arn = "${STAFF}"`, 'arn = "staff"')}${alias("new")}[idp.old]\n` });
  expect((await profiles("--write")).stderr).toMatch(/In arn of alias dev.*No profile is written or changed for dev/s);
  expect(profileNames(sandbox)).toEqual(["dev", "prod", "new"]);
  expect(readdirSync(join(sandbox.home, ".aws"))).toEqual(["config"]);

  sandbox.configure({ tables: alias("dev", "staff") });
  expectFailure(await sandbox.run(["profiles", "--write"]), 2, "In arn of alias dev");
});
