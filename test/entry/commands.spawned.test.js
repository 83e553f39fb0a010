import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/arguments/definitions.ts";
import { ALIASES, providerKeys, STAFF } from "../sandbox/index.js";
import { trustsRole } from "../sandbox/trust.js";
import { expectSuccess, sandboxed } from "../support/harness.js";

// In the order in which they run, each with a part of what it prints.
const CALLS = [
  [["version"], /^\d+\.\d+\.\d+/],
  [["help"], "Every day:"],
  [["completion", "bash"], "COMPREPLY"],
  [["init", "--alias", "ops", "--role", STAFF], "oidc2aws profiles --write"],
  [["auth"], "Logged in"],
  [["login", "--help"], "Usage: oidc2aws login"],
  [["status"], "first@example.com"],
  [["whoami"], "first@example.com"],
  [["roles"], STAFF],
  [["exec", "dev", "--", process.execPath, "-p", "process.env.OIDC2AWS_ROLE"], "dev\n"],
  [["serve", "--help"], "--imds"],
  [["eks", "dev", "--cluster", "main"], "k8s-aws-v1."],
  [["docker-credential", "list"], "{}"],
  [["trust-policy"], "sts:AssumeRoleWithWebIdentity"],
  [["profiles", "--write"], "dev, prod, ops"],
  [["join", "team.toml"], "Joined"],
  [["sync"], "Fetched"],
  [["doctor"], /^ok +profiles/m],
  [["audit", "--file", "roles.json"], "Read 1 role"],
  [["logout"], "revoked the refresh token"],
];

test("each command starts and works as a process of its own", async () => {
  expect(CALLS.map(([[name]]) => name).sort()).toEqual(COMMANDS.map(({ name }) => name).sort());
  const sandbox = await sandboxed();
  sandbox.write("team.toml", providerKeys(sandbox.provider) + ALIASES);
  sandbox.write("roles.json", JSON.stringify({ Roles: [{ Arn: STAFF, AssumeRolePolicyDocument: trustsRole(STAFF) }] }));
  for (const [args, printed] of CALLS) {
    expect(expectSuccess(await sandbox.run(args)).stdout, args.join(" ")).toMatch(printed);
  }
});
