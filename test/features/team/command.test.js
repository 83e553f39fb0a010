import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ALIASES, providerKeys, STAFF } from "../../sandbox/index.js";
import { assume, expectFailure, expectSuccess, requestCount, sandboxed, testWith } from "../../support/harness.js";
import { behindProxy } from "../../support/public-hosts.js";
import { profileNames, withTeamServer } from "../../support/team.js";
import { filesOf, joined, NEW_ALIAS } from "./command.support.js";

test("only join, sync and auth fetch; sync says what changed; status and doctor show the copy", async () => {
  const { sandbox, team } = await joined();
  expect(profileNames(sandbox)).toEqual(["dev", "prod"]);
  await assume(sandbox, ["prod"]);
  const requests = requestCount(sandbox);
  await assume(sandbox, ["prod"]);
  expect(requestCount(sandbox)).toBe(requests);

  team.text = `${team.keys}Region = "eu-west-1"\n${NEW_ALIAS}[alias.dev]\narn = "${STAFF}"\nduration = "15m"\n`;
  sandbox.advanceMinutes(90);
  expectFailure(await sandbox.run(["new"]), 2, "oidc2aws sync");
  for (const command of ["status", "doctor"]) {
    expect(expectSuccess(await sandbox.run([command])).stdout).toContain(`${team.url}, fetched 1h30m ago`);
  }
  expect(team.fetches).toBe(1);

  expect(expectSuccess(await sandbox.run(["sync"])).stdout).toContain(
    "Added: new\nChanged: dev\nRemoved: prod\nChanged settings: Region\n",
  );
  expect(profileNames(sandbox)).toEqual(["dev", "new"]);

  team.text = team.keys + ALIASES;
  expect(expectSuccess(await sandbox.run(["auth"])).stderr).toContain("The team file has changed");
  team.answer = (_request, response) => response.writeHead(404).end();
  expect(expectSuccess(await sandbox.run(["auth"])).stderr).toMatch(/not updated.*HTTP 404/s);
  await assume(sandbox, ["prod"]);
});

test("no failed fetch, and no change of provider, touches the copy or the profiles", async () => {
  const { sandbox, team } = await joined();
  const good = filesOf(sandbox);
  const half = `${team.keys}[alias.dev]\narn = "${STAFF}"\n`;
  const text = (body) => (_request, response) => response.end(body);
  const raw = (head) => (request) => request.socket.end(`HTTP/1.1 200 OK\r\n${head}\r\n${half}`);

  for (const [answer, status, message] of [
    [(request) => request.socket.destroy(), 1, /Cannot reach/],
    [(_request, response) => response.writeHead(503).end(half), 1, /HTTP 503/],
    [text("\n<!doctype html><title>Guest Wi-Fi</title>"), 1, /a web page/],
    [text(""), 2, /is empty/],
    [raw("Content-Length: 9999\r\n"), 1, /reply from .* was cut off/],
    [raw(""), 1, /may have been cut off/],
    [text(`${half}#${"x".repeat(1024 * 1024)}`), 1, /over the limit of 1 MB/],
    [text(`${half}[alias.bad]\narn = "staff"`), 2, /team.toml:7: In arn of alias bad/],
    [text(`${half}token_command = ["touch", "ran"]`), 2, /team.toml:6: A team file cannot set token_command/],
    [text(half.replace(sandbox.provider.clientId, "other")), 2, /client other,\n.*in place of.*\n.*oidc2aws join/],
    [text(`${half}idp = "default"\n[idp.more]\n${team.keys}`), 2, /oidc2aws join/],
  ]) {
    team.answer = answer;
    expectFailure(await sandbox.run(["sync"]), status, message);
    expect(filesOf(sandbox)).toEqual(good);
  }
});

test("join trusts a new provider when it is asked to, and a lost copy takes a join too", async () => {
  const { sandbox, team } = await joined();
  const other = await sandbox.addProvider({ clientId: "other" });
  team.text = providerKeys(other) + ALIASES;
  expect(expectSuccess(await sandbox.run(["join"])).stdout).toContain(`${other.issuer} and the client other`);
  expect(other.grants("authorization_code")).toHaveLength(1);

  rmSync(join(sandbox.home, ".oidc2aws", "team"), { recursive: true });
  expectFailure(await sandbox.run(["dev"]), 2, "no copy of the team file", "oidc2aws join");
  for (const args of [["sync"], ["profiles", "--write"]]) expectFailure(await sandbox.run(args), 2, "oidc2aws join");
  expect(profileNames(sandbox)).toEqual(["dev", "prod"]);
});

test("a profile that was written under OIDC2AWS_HOME finds the copy without it", async () => {
  const sandbox = await sandboxed();
  const team = await withTeamServer(sandbox);
  const OIDC2AWS_HOME = join(sandbox.home, "elsewhere");
  await sandbox.run(["join", "--no-interactive", team.url], { env: { OIDC2AWS_HOME } });
  expect((await assume(sandbox, ["--config", join(OIDC2AWS_HOME, "oidcconfig"), "-alias", "dev"])).roleArn).toBe(STAFF);
});

test("join adds one key to a config, in its encoding, and changes nothing beside another provider or team", async () => {
  const sandbox = await sandboxed();
  const team = await withTeamServer(sandbox);
  for (const [own, message] of [
    [
      'Provider = "https://other.example.com"\nClientID = "mine"\nClientSecret = "hush"\n',
      /oidcconfig:1: Your config names.*secret never goes/s,
    ],
    [team.keys.replace(sandbox.provider.clientId, "mine"), /the client mine/],
    [`[idp.mine]\n${team.keys}${NEW_ALIAS}`, /would no longer use \[idp.mine\]/],
    ['Team = "https://other.example.com/team.toml"\n', /one config has one team/],
    [`Team = "${team.url}?token=old"\n`, /another query/],
  ]) {
    sandbox.write(".oidc2aws/oidcconfig", own);
    expectFailure(await sandbox.run(["join", team.url]), 2, message);
    expect(readFileSync(sandbox.configFile, "utf8")).toEqual(own);
    expect(sandbox.filesIn(".")).toEqual(["oidcconfig"]);
  }
  rmSync(sandbox.configFile);
  expectFailure(await sandbox.run(["join", "http://example.com/team.toml"]), 2, "https URL");
  expectFailure(await sandbox.run(["join", "gone.toml"]), 2, "ENOENT");
  expect(requestCount(sandbox)).toBe(0);
  expect(existsSync(join(sandbox.home, ".aws"))).toBe(false);

  const own = `[alias.prod]\r\narn = "${STAFF}"\r\n`;
  sandbox.write(".oidc2aws/oidcconfig", Buffer.from(`\ufeff${own}`, "utf16le"));
  const clone = sandbox.write("clone/team.toml", team.text);
  const { status, stdout } = await sandbox.run(["join", "--no-interactive", "clone/team.toml"]);
  expect(status, stdout).toBe(3);
  expect(profileNames(sandbox), stdout).toEqual(["prod", "dev"]);
  expect(readFileSync(sandbox.configFile, "utf16le").split("\r\n").slice(1).join("\r\n")).toBe(
    `Team = ${JSON.stringify(clone)}\r\n\r\n${own}`,
  );
  expect((await assume(sandbox, ["prod"])).roleArn).toBe(STAFF);
});

testWith(
  ["openssl"],
  "the file comes through the proxy and the CA, and its address's token is shown nowhere",
  async () => {
    const sandbox = await sandboxed();
    const team = await withTeamServer(sandbox);
    const host = {
      issuer: "https://git.example.com",
      handle: ({ url }, response) =>
        url === "/raw"
          ? response.end(team.text)
          : response.writeHead(302, { location: url.includes("plain") ? team.url : "/raw" }).end(),
    };
    const proxy = await behindProxy({ ...sandbox, providers: [host] }, []);

    expectFailure(await sandbox.run(["join", "https://git.example.com/plain"]), 1, "HTTP 302");
    let shown = "";
    for (const args of [["join", "https://git.example.com/team?token=hush"], ["sync"], ["status", "--json"]]) {
      const { stdout, stderr } = expectSuccess(await sandbox.run(["-verbose", ...args]));
      shown += stdout + stderr;
    }
    expect(shown).not.toContain("hush");
    expect(proxy.tunnels[0]).toBe("git.example.com:443");
    expect(team.fetches).toBe(0);
    expect(statSync(sandbox.configFile).mode & 0o777).toBe(0o600);
  },
);
