import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../../src/aws/roles-claim.ts";
import { providerKeys, STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import { assume, expectSuccess } from "../../support/harness.js";
import { alias, arn, joined, REGISTRY } from "./command.support.js";

const [OLD, NEW] = [arn(2, "admin"), arn(3, "admin")];
const notice = (name, was, now) => new RegExp(`"${name}" now .*\n +was: ${was}.*\n +now: ${now}`);
const registry = (role) => `[registries]\n"${REGISTRY}" = "${role}"\n`;
const account = (digit) => `[accounts]\n${String(digit).repeat(12)} = "live"\n`;

test.each(["join", "sync", "auth", "login"])(
  "%s names a moved alias among many other changes, once",
  async (command) => {
    const many = (region) => Array.from({ length: 25 }, (_, n) => `${alias(`a${n}`)}region = "${region}"\n`).join("");
    const { sandbox, team } = await joined(many("eu-west-1") + alias("prod", OLD));
    team.text = team.keys + many("eu-west-2") + alias("prod", NEW);
    const { stderr } = expectSuccess(await sandbox.run([command]));
    expect(stderr).toMatch(notice("prod", OLD, NEW));
    expect(stderr.match(/was: /g)).toHaveLength(1);
    expect(expectSuccess(await sandbox.run(["sync"])).stderr).toBe("");
  },
);

test.each([
  [
    "a chain's first role",
    `[alias.x]\nroleChain = ["${OLD}", "${STAFF}"]`,
    `[alias.x]\nroleChain = ["${NEW}", "${STAFF}"]`,
    notice("x", `${OLD}\n +> ${STAFF}`, `${NEW}\n +> ${STAFF}`),
  ],
  ["a role from the token", account(2), account(3), notice("live/admin", OLD, NEW)],
  ["an account's name", account(2), account(4), notice("live", arn(2, ""), arn(4, ""))],
  ["an alias over a token's role", account(2), alias("live/admin", NEW), notice("live/admin", OLD, NEW)],
  ["an alias over a role in no token", account(2), alias("live/ops", NEW), notice("live/ops", arn(2, "ops"), NEW)],
  ["a token's role under an alias", account(2) + alias("live/admin", NEW), account(2), notice("live/admin", NEW, OLD)],
  ["a registry's entry", alias("x") + registry(OLD), alias("x") + registry(NEW), notice(REGISTRY, OLD, NEW)],
  ["a registry's alias", alias("x", OLD) + registry("x"), alias("x", NEW) + registry("x"), notice(REGISTRY, OLD, NEW)],
  ["a registry's first entry", alias("x"), alias("x") + registry(NEW), notice(REGISTRY, STAFF, NEW)],
])("a change of %s is named with both ARNs", async (_what, before, after, expected) => {
  const { sandbox, team } = await joined(before, { roles: [OLD, NEW] });
  team.text = team.keys + after;
  expect(expectSuccess(await sandbox.run(["sync"])).stderr).toMatch(expected);
});

test("every change is named, however many, also by a command that then fails", async () => {
  const many = (role) => Array.from({ length: 60 }, (_, n) => alias(`a${n}`, role)).join("");
  const { sandbox, team } = await joined(many(OLD));
  team.text = team.keys + many(NEW);
  const { status, stderr } = await sandbox.run(["auth", "--no-interactive"]);
  expect(status).toBe(3);
  expect(stderr.split(`now: ${NEW}`)).toHaveLength(61);
});

test("a new service account or provider is a change too", async () => {
  const { sandbox, team } = await joined(alias("x"));
  sandbox.env.OIDC2AWS_GOOGLE_IAM_URL = sandbox.aws.url;
  team.text += 'serviceAccount = "ops@p.iam.gserviceaccount.com"\n';
  expect((await sandbox.run(["sync"])).stderr).toMatch(notice("x", STAFF, `${STAFF}\n +as ops@p.iam`));
  const other = await sandbox.addProvider({ clientId: "other" });
  team.text = providerKeys(other) + alias("x");
  expect((await sandbox.run(["join"])).stderr).toMatch(
    notice("x", `.*\n.*\n.*${sandbox.provider.issuer}\n.*`, `.*\n.*${other.issuer}`),
  );
});

test.each([
  ["the copy is lost", ({ home }) => rmSync(join(home, ".oidc2aws", "team"), { recursive: true })],
  ["the config starts again", ({ configFile }) => writeFileSync(configFile, "")],
  [
    "the name is away for a while",
    (sandbox, team) => {
      team.text = team.keys + alias("other");
      return sandbox.run(["sync"]);
    },
  ],
])("a change is named although %s", async (_name, disturb) => {
  const { sandbox, team } = await joined(alias("prod", OLD));
  await disturb(sandbox, team);
  team.text = team.keys + alias("prod", NEW);
  expect(expectSuccess(await sandbox.run(["join", team.url])).stderr).toMatch(notice("prod", OLD, NEW));
});

test("a profile that passes from a deleted config to another is named with both ARNs", async () => {
  const { sandbox, team } = await joined(alias("prod", OLD));
  rmSync(sandbox.configFile);
  team.text = team.keys + alias("prod", NEW);
  const { stderr } = expectSuccess(await sandbox.run(["join", team.url, "--config", "two"]));
  expect(stderr).toContain(`which is gone.\n    was: ${OLD}\n    now: ${NEW}\n`);
});

test("neither a logout nor the user's own edit is a change", async () => {
  const { sandbox } = await joined(account(2), { roles: [arn(2, "ops/admin")], own: alias("mine", OLD) });
  writeFileSync(sandbox.configFile, readFileSync(sandbox.configFile, "utf8").replace(OLD, NEW));
  await sandbox.run(["logout"]);
  expect(expectSuccess(await sandbox.run(["sync"])).stderr).toBe("");
});

test("the user's name for an account wins over the team's, with a warning", async () => {
  const { sandbox, result } = await joined(account(3), { roles: [OLD, NEW], own: account(2) });
  expect(result.stderr).toContain("In your [accounts] live is 222222222222, and in the team's it is 333333333333");
  sandbox.addRole(OLD);
  expect((await assume(sandbox, ["live/admin"])).roleArn).toBe(OLD);
  sandbox.provider.accounts[FIRST.sub][ROLES_CLAIM] = [NEW];
  await sandbox.run(["sync"]);
  expect((await sandbox.run(["live/admin"])).stderr).toContain("lists no such role");
});
