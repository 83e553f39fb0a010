import { chmodSync, chownSync, cpSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../../src/aws/roles-claim.ts";
import { withChecksum } from "../../../src/config/team/copy.ts";
import { ALIASES, providerKeys, STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, sandboxed } from "../../support/harness.js";
import { profileNames, withTeamServer } from "../../support/team.js";
import { alias, arn, copyOf, filesOf, joined, REGISTRY } from "./command.support.js";

const NO_COPY = "There is no copy of the team file";
const edit = (file, change) => writeFileSync(file, change(readFileSync(file, "latin1")), "latin1");

test("what one config approves changes nothing for another", async () => {
  const { sandbox, team } = await joined();
  edit(sandbox.configFile, (text) => `${text}ClientSecret = "hush"\n`);
  const other = await sandbox.addProvider({ clientId: "other" });
  team.text = providerKeys(other) + ALIASES;
  expectSuccess(await sandbox.run(["join", team.url, "--config", "second"]));

  expectFailure(await sandbox.run(["sync"]), 2, "in place of");
  const issuerOf = async (...args) =>
    JSON.parse((await sandbox.run(["status", "--json", ...args])).stdout).providers[0].issuer;
  expect(await issuerOf()).toBe(sandbox.provider.issuer);
  expect(await issuerOf("--config", "second")).toBe(other.issuer);
  sandbox.write("third", `Team = "${team.url}"\n`);
  expectFailure(await sandbox.run(["dev", "--config", "third"]), 2, NO_COPY);
});

test("a home that is moved or mounted elsewhere keeps its copy", async () => {
  const { sandbox } = await joined();
  const moved = join(sandbox.home, "moved");
  cpSync(join(sandbox.home, ".oidc2aws"), join(moved, ".oidc2aws"), { recursive: true });
  expect((await assume(sandbox, ["dev"], { env: { HOME: moved } })).roleArn).toBe(STAFF);
});

test("a copy with a key that no team may set is no copy, even with the right checksum", async () => {
  const { sandbox } = await joined();
  edit(copyOf(sandbox), (text) =>
    text.replace(/^(.*),"sum":"\w+"\}/, (_line, start) =>
      withChecksum(`${start.replace('"top":{', '"top":{"TokenCommand":["touch","ran"],')}}`),
    ),
  );
  expectFailure(await sandbox.run(["dev"]), 2, NO_COPY);
});

test("a copy that every user can write is no copy", async () => {
  const { sandbox } = await joined();
  chmodSync(copyOf(sandbox), 0o666);
  expectFailure(await sandbox.run(["dev"]), 2, NO_COPY);
});

test.runIf(process.geteuid?.() === 0)("another user's copy counts only if the config is theirs too", async () => {
  const { sandbox } = await joined();
  chownSync(copyOf(sandbox), 4321, 4321);
  expectFailure(await sandbox.run(["dev"]), 2, NO_COPY);
  chownSync(sandbox.configFile, 4321, 4321);
  expect((await assume(sandbox, ["dev"])).roleArn).toBe(STAFF);
});

test.each([
  ["a digit of a role", (text) => text.replace(/(?<=\n"dev".*::)1/, "2")],
  ["a letter of a name", (text) => text.replace('\n"dev"', '\n"dew"')],
  ["a digit of the header", (text) => text.replace("localhost:0", "localhost:1")],
  ["a zeroed tail", (text) => text.slice(0, text.indexOf("\n") + 9).padEnd(text.length, "\0")],
])("a copy with %s changed gives no role, removes nothing, and is mended by join", async (_name, damage) => {
  const { sandbox } = await joined();
  edit(copyOf(sandbox), damage);
  expect((await sandbox.run(["dev"])).status).toBe(2);
  for (const args of [["profiles", "--write"], ["sync"]]) expectFailure(await sandbox.run(args), 2, "oidc2aws join");
  expect(profileNames(sandbox)).toEqual(["dev", "prod"]);
  expect((await sandbox.run(["doctor"])).stdout).toMatch(/^problem +team /m);
  expectSuccess(await sandbox.run(["join"]));
  expect((await assume(sandbox, ["dev"])).roleArn).toBe(STAFF);
});

test("neither the team's [registries] nor a new alias of the team's gets a token of the user's own", async () => {
  const { sandbox, team } = await joined(alias("dev"));
  const mine = await sandbox.addProvider({ clientId: "mine" });
  mine.accounts[FIRST.sub][ROLES_CLAIM] = [arn(5, "home")];
  const own = `[idp.mine]\n${providerKeys(mine)}${alias("private")}idp = "mine"\n${alias("dev")}idp = "mine"\n`;
  edit(sandbox.configFile, (text) => text + own);
  for (const args of [["auth", "--idp", "mine"], ["sync"]]) expectSuccess(await sandbox.run(args));
  const good = filesOf(sandbox);
  const expectRefused = async (tables, message) => {
    team.text = team.keys + alias("dev") + tables;
    for (const command of ["sync", "join"]) expectFailure(await sandbox.run([command]), 2, message);
    expect(filesOf(sandbox)).toEqual(good);
  };

  await expectRefused(`[registries]\n"${REGISTRY}" = "private"`, "names private, which is an alias of your own");
  for (const role of ["dev", "555555555555/home"])
    await expectRefused(`[registries]\n"${REGISTRY}" = "${role}"`, 'uses your own provider "mine"');
  await expectRefused(alias("555555555555/home"), 'a role from your own provider "mine"');
  await sandbox.run(["logout", "--all"]);
  await expectRefused(alias("555555555555/home"), 'a role from your own provider "mine"');
});

test.each([
  [
    (keys) => ['StsEndpoint = "https://minio.example.com"\n', keys],
    "Your StsEndpoint, https://minio.example.com, applies",
  ],
  [(keys) => [`${alias("s3")}stsEndpoint = "https://minio.example.com"\n`, keys], "Your alias s3 will send the team's"],
  [(keys) => [keys, ""], "The team file names no provider, so its roles will get your ID token from"],
  [(keys) => ['[idp.ci]\nTokenEnv = "X"\n', `[idp.ci]\n${keys}`], "will get the token from your own TokenEnv"],
])("join says what the team will share with the user's own config (%#)", async (texts, message) => {
  const sandbox = await sandboxed();
  const team = await withTeamServer(sandbox);
  const [own, keys] = texts(team.keys);
  sandbox.write(".oidc2aws/oidcconfig", own);
  team.text = keys + ALIASES;
  expect((await sandbox.run(["join", "--no-interactive", team.url])).stderr).toContain(message);
});

test("a mistyped alias and an unfinished provider of the user's own stop neither join nor sync", async () => {
  const own = `${alias("typo", "staff")}[alias.typed]\narn = 5\n[idp.old]\nProvider = "https://old.example.com"\n`;
  const { sandbox, team } = await joined(ALIASES, { own });
  team.text += alias("new");
  expect(expectSuccess(await sandbox.run(["sync"])).stderr).toContain(
    "No profile is written or changed for typo, typed",
  );
  expect(profileNames(sandbox)).toEqual(["dev", "prod", "new"]);
});

test("a team file that has become something other than a regular file is not opened", async () => {
  const sandbox = await sandboxed();
  const team = await withTeamServer(sandbox);
  for (const path of ["/dev/stdin", "/dev/null", "."])
    expectFailure(await sandbox.run(["join", path]), 2, "is not a regular file");
  const file = sandbox.write("team.toml", team.text);
  expectSuccess(await sandbox.run(["join", file]));
  sandbox.write("folder/file", "");
  renameSync(file, `${file}.old`);
  renameSync(join(sandbox.home, "folder"), file);
  expect(expectSuccess(await sandbox.run(["auth"])).stderr).toContain("is not a regular file");
});
