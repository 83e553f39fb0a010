import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { expectFailure, expectSuccess, sandboxed, testWith } from "../../support/harness.js";
import { behindProxy } from "../../support/public-hosts.js";
import { profileNames } from "../../support/team.js";
import { copyOf, NEW_ALIAS } from "./command.support.js";

// Release 1.1.0 wrote this home, in which two configs share one copy. Only the paths in aws-config were made generic.
const FIXTURE = new URL("../../fixtures/team-1.1.0/", import.meta.url);
const read = (name) => readFileSync(new URL(name, FIXTURE), "utf8");
const { writtenAt, printed } = JSON.parse(read("expected.json"));

async function oldHome() {
  const sandbox = await sandboxed({ issuer: "https://login.example.com" });
  const team = { issuer: "https://git.example.com", handle: (_request, response) => response.end(team.text) };
  const proxy = await behindProxy({ ...sandbox, providers: [sandbox.provider, team] }, ["sts.us-east-1.amazonaws.com"]);
  cpSync(new URL("home", FIXTURE), join(sandbox.home, ".oidc2aws"), { recursive: true });
  const awsConfig = sandbox.write(".aws/config", read("aws-config").replaceAll("/home/me", sandbox.home));
  const run = (...args) => sandbox.run(args, { skewMs: writtenAt - Date.now() + 60_000 });
  return { sandbox, team, proxy, awsConfig, run };
}

testWith(["openssl"], "a home that 1.1.0 joined opens whole, offline, and after a sync", async () => {
  const { sandbox, team, proxy, awsConfig, run } = await oldHome();
  const second = ["--config", join(sandbox.home, ".oidc2aws", "second")];
  const credentialsOf = async (...args) => JSON.parse(expectSuccess(await run(...args)).stdout);
  for (const [name, json] of Object.entries(printed)) expect(await credentialsOf(name)).toEqual(json);

  const names = profileNames(sandbox);
  expect(expectSuccess(await sandbox.runInProcess(["profiles", "--write"])).stderr).toBe("");
  expect(profileNames(sandbox)).toEqual(names);
  expect(readFileSync(awsConfig, "utf8").match(/(?<=\/usr\/lib\/node_modules\/oidc2aws\/.*-alias ).*/g)).toEqual([
    "mine",
  ]);
  expect(proxy.tunnels).toEqual([]);

  team.text = read("team.toml") + NEW_ALIAS;
  const { stdout, stderr } = expectSuccess(await run("sync"));
  expect(stdout).toContain("Added: new\n");
  expect(stderr).not.toContain("was: ");
  expect(await credentialsOf("dev")).toEqual(printed.dev);
  expect(await credentialsOf(...second, "prod")).toEqual(printed.prod);
  expectFailure(await sandbox.runInProcess([...second, "new"]), 2, 'no alias "new"');

  expectSuccess(await sandbox.runInProcess(["profiles", "--remove"]));
  expect(readFileSync(awsConfig, "utf8")).toBe("[default]\nregion = eu-west-1\n");
});

testWith(["openssl"], "a copy from 1.1.0 has no checksums, and a changed digit in it still shows", async () => {
  const { sandbox } = await oldHome();
  const file = copyOf(sandbox);
  writeFileSync(file, readFileSync(file, "utf8").replace(/(?<=\n"dev".*::)1/, "2"));
  expectFailure(await sandbox.runInProcess(["dev"]), 2, "is damaged");
  expectFailure(await sandbox.runInProcess(["profiles", "--write"]), 2, "oidc2aws join");
});
