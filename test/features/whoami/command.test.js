import { expect, test } from "vitest";
import { ALIASES, STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, logins, sandboxed } from "../../support/harness.js";
import { withTeamServer } from "../../support/team.js";

test("whoami logs in, and shows every claim as text but never the token", async () => {
  const sandbox = await sandboxed();
  sandbox.provider.accounts[FIRST.sub].groups = ["ops", "a\x1b[2J\nb"];
  expectFailure(await sandbox.run(["whoami", "--no-interactive"]), 3, "oidc2aws auth");
  const { stdout } = expectSuccess(await sandbox.run(["whoami"]));
  expect(stdout).toMatch(/^sub +first-1001$/m);
  expect(stdout).toMatch(/^groups +ops\n +a\S+2J.b$/m);
  expect(stdout).not.toContain("\x1b");

  const json = expectSuccess(await sandbox.run(["whoami", "--json"])).stdout;
  expect(JSON.parse(json).claims).toMatchObject({ ...FIRST, groups: ["ops", "a\x1b[2J\nb"] });
  expect([...sandbox.provider.secrets].filter((secret) => (stdout + json).includes(secret))).toEqual([]);
  expect(logins(sandbox)).toBe(1);
  expect(sandbox.aws.calls).toEqual([]);
});

test("with a role it adds what AWS says, and reports credentials that AWS no longer takes", async () => {
  const sandbox = await sandboxed();
  const { role } = JSON.parse(
    expectSuccess(await sandbox.run(["whoami", "prod", "--region=eu-west-1", "--json"])).stdout,
  );
  expect(role).toEqual({
    arn: `arn:aws:sts::222222222222:assumed-role/admin/${FIRST.email}`,
    region: "eu-west-1",
    expiration: expect.stringMatching(/Z$/),
    hasSessionPolicy: false,
  });
  expect((await sandbox.run(["whoami", "prod", "--read-only"])).stdout).toMatch(/^Limited +to ReadOnlyAccess$/m);
  sandbox.aws.sessions.clear();
  expectFailure(await sandbox.run(["whoami", "prod"]), 1, "InvalidClientTokenId", "--force");
});

test.each(["whoami", "audit"])(
  "a team's alias %s wins over the command, unless a flag is the command's",
  async (name) => {
    const sandbox = await sandboxed();
    const team = await withTeamServer(sandbox, `${ALIASES}[alias.${name}]\narn = "${STAFF}"`);
    expectSuccess(await sandbox.run(["join", team.url]));
    expect((await assume(sandbox, [name])).roleArn).toBe(STAFF);
    const { stdout, stderr } = await sandbox.run([name, "--json", ...(name === "audit" ? ["--file", "missing"] : [])]);
    expect(stdout + stderr).toMatch(name === "audit" ? "Cannot read missing" : '"claims"');
  },
);
