import { readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../../src/aws/roles-claim.ts";
import { withIam } from "../../sandbox/iam.js";
import { ADMIN, ALIASES, STAFF } from "../../sandbox/index.js";
import { FIRST, SECOND } from "../../sandbox/provider.js";
import { expectFailure, expectSuccess, requestCount, sandboxed } from "../../support/harness.js";
import { examine } from "../doctor/command.support.js";
import { arnOf, COMPANY, forRoles, forTokens, listing, policyOf } from "./policies.js";

const OPEN = policyOf(forTokens(COMPANY, { StringEquals: { aud: "client" } }));
const SAVED = listing({ [arnOf("open")]: OPEN, [arnOf("behind")]: policyOf(forRoles(arnOf("open"))) });
const [ROLE] = SAVED.Roles;

async function auditJson(sandbox, args, options) {
  const { status, stdout, stderr } = await sandbox.run(["audit", "--json", ...args], options);
  const report = JSON.parse(stdout || expect.fail(stderr));
  expect(status, "exit status").toBe(report.ok ? 0 : 1);
  return report;
}

test("a saved listing needs no config, and the problems come first with their statement and fix", async () => {
  const sandbox = await sandboxed();
  rmSync(sandbox.configFile);
  const { status, stdout } = await sandbox.run(["audit", "--file", "-"], { input: JSON.stringify(SAVED) });
  expect(status).toBe(1);
  expect(stdout).toMatch(/^problem: .*role\/behind\n {2}Whoever gets into the open role/);
  expect(stdout).toMatch(/Anyone who can log in to the client client .*\n {2}Statement: .*\n {2}Fix: .*WHO GETS IN/s);
  expect(requestCount(sandbox)).toBe(0);

  const accepted = await auditJson(sandbox, ["--file", "-", "--accept", ROLE.Arn], { input: JSON.stringify(SAVED) });
  expect(accepted).toMatchObject({ ok: true, roles: [{ status: "note" }, { status: "note" }], unread: [] });
});

test.each([
  ["--query Roles", JSON.stringify([ROLE])],
  ["get-role", JSON.stringify({ Role: ROLE })],
  ["get-account-authorization-details", JSON.stringify({ UserDetailList: [], RoleDetailList: [ROLE] })],
  ["the API's encoding", JSON.stringify(listing({ [ROLE.Arn]: encodeURIComponent(JSON.stringify(OPEN)) }))],
  ["PowerShell's >", Buffer.from(`\ufeff${JSON.stringify([ROLE], null, 4).replaceAll("\n", "\r\n")}`, "utf16le")],
])("the open role is found in the output of %s", async (_form, content) => {
  const sandbox = await sandboxed();
  const { roles } = await auditJson(sandbox, ["--file", sandbox.write("roles.json", content)]);
  expect(roles).toMatchObject([{ arn: ROLE.Arn, status: "problem", findings: [{ code: "OPEN" }] }]);
});

test.each([
  ["", "is empty"],
  [JSON.stringify(SAVED).slice(0, -9), "not one whole JSON document"],
  ["[]", "lists no roles"],
  ['{"RoleDetailList": []}', "lists no roles"],
  ['{"Users": [{}]}', "lists no roles"],
  ["null", "lists no roles"],
  [JSON.stringify([ROLE.Arn]), "no role ARN in item 1"],
  [JSON.stringify([{ Arn: ROLE.Arn }]), "no trust policy"],
])("%j is no clean result", async (input, reason) => {
  expectFailure(await (await sandboxed()).run(["audit", "--file", "-"], { input }), 2, reason, "aws iam list-roles");
});

test("an account without roles is a clean result", async () => {
  const report = await auditJson(await sandboxed(), ["--file", "-"], { input: '{ "Roles": [] }' });
  expect(report).toEqual({ ok: true, roles: [], unread: [] });
});

test("a listing that was cut off by --max-items is an unread account", async () => {
  const input = JSON.stringify({ ...listing({ [STAFF]: policyOf(forRoles(ADMIN)) }), NextToken: "next" });
  const report = await auditJson(await sandboxed(), ["--file", "-"], { input });
  expect(report).toMatchObject({ ok: false, unread: [{ account: "111111111111" }] });
});

test("text from IAM stays text in the table and in the graph, and --output writes it", async () => {
  const sandbox = await sandboxed();
  const sub = 'a"] --> x\nclick y\x1b[2J<img>`';
  const file = sandbox.write(
    "roles.json",
    JSON.stringify(listing({ [STAFF]: policyOf(forTokens(COMPANY, { StringEquals: { sub } })) })),
  );
  const { stdout } = expectSuccess(await sandbox.run(["audit", "--file", file]));
  expect(stdout).toMatch(/^111111111111\/staff +sub a"\] --> x click y\ufffd/m);
  expectSuccess(await sandbox.run(["audit", "--file", file, "--format", "mermaid", "--output", "graph.mmd"]));
  const graph = readFileSync(`${sandbox.home}/graph.mmd`, "utf8");
  expect(graph).toMatch(/^ {2}who1\(\["[\w #;./-]+"\]\)\n {2}who1 --> role0$/m);
});

test("live, every account is read page by page, through the first role there that may", async () => {
  const sandbox = await sandboxed();
  const iam = await withIam(sandbox);
  const [reader, fromToken] = [arnOf("reader"), arnOf("billing", "333333333333")];
  for (const arn of [reader, fromToken]) sandbox.addRole(arn);
  sandbox.aws.addRole(arnOf("open"), OPEN);
  sandbox.configure({ tables: `${ALIASES}[alias.reader]\narn = "${reader}"` });
  sandbox.provider.accounts[FIRST.sub][ROLES_CLAIM] = [STAFF, reader, fromToken];
  iam.denied.add(STAFF);

  const all = await auditJson(sandbox, []);
  expect(all.roles.map(({ arn }) => arn)).toEqual([arnOf("open"), reader, STAFF, ADMIN, fromToken]);
  expect(all.unread).toEqual([]);
  const denied = await auditJson(sandbox, ["dev"]);
  expect(denied.unread).toEqual([
    { account: "111111111111", detail: expect.stringMatching(/iam:ListRoles.*SecurityAudit/s) },
  ]);
});

test("--sub lists only what that user can reach", async () => {
  const sandbox = await sandboxed();
  await withIam(sandbox);
  sandbox.addRole(arnOf("private"), { subs: [FIRST.sub] });
  const reachOf = async (sub) => (await auditJson(sandbox, ["--sub", sub])).roles.map(({ arn }) => arn);
  expect(await reachOf(FIRST.sub)).toEqual([arnOf("private"), STAFF, ADMIN]);
  expect(await reachOf(SECOND.sub)).toEqual([STAFF, ADMIN]);
  expect(await reachOf("nobody")).toEqual([]);
});

test("a server that is not IAM gives an unread account", async () => {
  const sandbox = await sandboxed();
  const { unread } = await auditJson(sandbox, ["dev"], { env: { AWS_ENDPOINT_URL_IAM: sandbox.provider.issuer } });
  expect(unread).toMatchObject([{ detail: expect.stringContaining("AWS_ENDPOINT_URL_IAM") }]);
});

test("doctor notes an open role, if the role may read its own policy", async () => {
  const sandbox = await sandboxed();
  const iam = await withIam(sandbox);
  const { policy } = sandbox.aws.roles.get(STAFF);
  policy.Statement.push({ ...OPEN.Statement[0] });
  const notes = async () =>
    (await examine(sandbox, ["dev"])).checks.filter(({ check, status }) => check === "role" && status !== "ok");
  expect(await notes()).toMatchObject([{ status: "note", detail: expect.stringContaining(`${STAFF} is open`) }]);
  iam.denied.add(STAFF);
  expect(await notes()).toEqual([]);
});

test.each([
  [[]],
  [["--sub", "a", "--sub", "b"]],
  [["--email", "a@example.com"]],
  [["--roles-claim"]],
  [["--tag", "team=ops"]],
])("the policy of trust-policy %j passes the audit", async (flags) => {
  const sandbox = await sandboxed();
  const policyFor = async (...args) => JSON.parse(expectSuccess(await sandbox.run(["trust-policy", ...args])).stdout);
  const input = JSON.stringify(
    listing({ [STAFF]: await policyFor("dev", ...flags), [ADMIN]: await policyFor("prod") }),
  );
  expect(await auditJson(sandbox, ["--file", "-"], { input })).toMatchObject({ ok: true, roles: [{}, {}] });
});

test("roles with the same finding share one block", async () => {
  const wholeAccount = ["a", "b", "c"].map((name) => [arnOf(name), policyOf(forRoles("111111111111"))]);
  const input = JSON.stringify(listing({ [arnOf("open")]: OPEN, ...Object.fromEntries(wholeAccount) }));
  const { stdout } = await (await sandboxed()).run(["audit", "--file", "-"], { input });
  expect(stdout.match(/^note: /gm)).toHaveLength(1);
  expect(stdout).toContain("The same goes for 111111111111/b, 111111111111/c.");
});

test.each([
  [["roles.json"], "Put --file in front"],
  [["--file", "roles.json", "--output", "./roles.json"], "would replace the listing"],
  [["--file", "roles.json", "--accept", "open"], "--accept takes a role's whole ARN"],
])("audit %j is refused, and the listing stays", async (args, reason) => {
  const sandbox = await sandboxed();
  const file = sandbox.write("roles.json", JSON.stringify(SAVED));
  expectFailure(await sandbox.run(["audit", ...args]), 2, reason);
  expect(JSON.parse(readFileSync(file, "utf8"))).toEqual(SAVED);
});

test("--sub warns if no role trusts the configured provider", async () => {
  const sandbox = await sandboxed();
  const { stderr } = await sandbox.run(["audit", "--file", "-", "--sub", "a"], { input: JSON.stringify(SAVED) });
  expect(stderr).toContain(`None of these roles trusts ${sandbox.provider.issuer}`);
});
