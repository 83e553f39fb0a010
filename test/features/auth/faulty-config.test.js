import { readFileSync, rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ALIASES, providerKeys, STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, sandboxed } from "../../support/harness.js";

const rewrite = (change) => (sandbox) =>
  sandbox.write(".oidc2aws/oidcconfig", change(readFileSync(sandbox.configFile, "utf8")));

const FAULTS = {
  "an unfinished provider beside it": rewrite((text) => `${text}\n[idp.old]\nProvider = "https://old.example"\n`),
  "a bad alias": rewrite((text) => `${text}\n[alias.bad]\narn = "nonsense"\n`),
  "no ClientID": rewrite((text) => text.replace(/^ClientID.*/m, "")),
  "a bad RedirectURL": rewrite((text) => text.replace("http://localhost:0", "ftp://localhost")),
  "a bad Cache": rewrite((text) => text.replace('"file"', '"flie"')),
  "a syntax error": rewrite((text) => `${text}\noops`),
  "a team file that has no copy": rewrite(() => 'Team = "https://team.example/team.toml"\nCache = "file"\n'),
  "no config": (sandbox) => rmSync(sandbox.configFile),
};

const statusOf = async (sandbox) => JSON.parse(expectSuccess(await sandbox.run(["status", "--json"])).stdout);

describe.each(Object.entries(FAULTS))("with %s", (_name, disturb) => {
  test("status shows the login, and logout revokes and removes it", async () => {
    const sandbox = await sandboxed();
    await assume(sandbox, ["dev"]);
    disturb(sandbox);
    const { providers, cached } = await statusOf(sandbox);
    expect(providers[0]).toMatchObject({ name: "default", signedIn: true, email: FIRST.email });
    expect(cached).toMatchObject([{ roles: [STAFF] }]);
    expect(expectSuccess(await sandbox.run(["status"])).stdout).toContain(FIRST.email);

    expect(expectSuccess(await sandbox.run(["logout"])).stdout).toContain("and revoked the refresh token");
    expect(sandbox.filesIn("cache")).toEqual([]);
  });
});

test("status says what is wrong with a provider, and an unknown --idp is still an error", async () => {
  const sandbox = await sandboxed();
  FAULTS["an unfinished provider beside it"](sandbox);
  expect((await statusOf(sandbox)).providers).toMatchObject([
    { name: "default", error: null },
    { name: "old", signedIn: false, error: expect.stringContaining("ClientID is missing") },
  ]);
  expect((await sandbox.run(["status", "--idp", "old"])).stdout).toContain("The provider old cannot be used");
  for (const command of ["status", "logout"]) expectFailure(await sandbox.run([command, "--idp", "typo"]), 2, "typo");
});

test("logout ends only the chosen login, and takes the only usable provider without --idp", async () => {
  const sandbox = await sandboxed();
  const work = `Cache = "file"\n${ALIASES}[idp.work]\n${providerKeys(sandbox.provider)}`;
  sandbox.write(".oidc2aws/oidcconfig", work);
  await assume(sandbox, ["dev"]);
  sandbox.write(".oidc2aws/oidcconfig", `${work}[idp.old]\nClientID = "x"\n`);
  expect(expectSuccess(await sandbox.run(["logout", "--idp", "old"])).stdout).toContain("Found no login");
  expect(sandbox.filesIn("cache")).not.toEqual([]);
  expect(expectSuccess(await sandbox.run(["logout"])).stdout).toContain("(work), and revoked");
});

test("with neither a config nor a login, both say how to start", async () => {
  const sandbox = await sandboxed();
  rmSync(sandbox.configFile);
  for (const command of ["status", "logout"]) expectFailure(await sandbox.run([command]), 2, "oidc2aws init");
});
