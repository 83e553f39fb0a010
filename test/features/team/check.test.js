import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ALIASES } from "../../sandbox/index.js";
import { expectFailure, expectSuccess, sandboxed } from "../../support/harness.js";
import { withTeamServer } from "../../support/team.js";

test("--strict fails on a warning, a wrong issuer and an unknown client, which --check alone passes", async () => {
  const sandbox = await sandboxed();
  const team = await withTeamServer(sandbox);
  const { issuer, clientId } = sandbox.provider;
  const good = team.text;
  const strictly = () => sandbox.run(["join", "--check", "--strict", team.url]);
  expect(expectSuccess(await strictly()).stdout).toContain("the provider knows ClientID");

  for (const [text, status, message] of [
    [`Regoin = "eu-west-1"\n${good}`, 2, /Did you mean Region.*has 1 warning/s],
    [`${good}Region = "eu-west-1"\n`, 2, /Region applies only to the alias prod.*belongs at the top/],
    [`${good}[registries]\nRegion = "eu-west-1"\n`, 2, /belongs at the top/],
    [good.replace(issuer, `${issuer}/wrong`), 1, /wrong/],
    [good.replace(clientId, "unknown"), 1, /rejects ClientID unknown/],
  ]) {
    team.text = text;
    expectSuccess(await sandbox.run(["join", "--check", team.url]));
    expectFailure(await strictly(), status, message);
  }
  expect(sandbox.person.tabs).toEqual([]);
  expect(sandbox.filesIn(".")).toEqual([]);
  expectFailure(await sandbox.run(["join", "--strict", team.url]), 2, "--strict goes with --check");
});

test.each([
  ["gzip", {}, gzipSync(ALIASES), /is compressed \(gzip/],
  ["a Content-Encoding", { "content-encoding": "br" }, "\x0b", /is compressed \(br\)/],
  ["JSON", {}, '\n{"name": "team.toml"}', /is JSON, not a team file/],
  ["a JSON list", {}, '[ {"name": "team.toml"} ]', /is JSON, not a team file/],
])("a reply with %s is named for what it is", async (_name, headers, body, message) => {
  const sandbox = await sandboxed();
  const team = await withTeamServer(sandbox);
  team.answer = (_request, response) => response.writeHead(200, headers).end(body);
  expectFailure(await sandbox.run(["join", team.url]), 1, message);
});
