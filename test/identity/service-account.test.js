import { expect, test } from "vitest";
import { IAM_SCOPE, SERVICE_ACCOUNT } from "../sandbox/google.js";
import { withIam } from "../sandbox/iam.js";
import { ADMIN, ALIASES, STAFF } from "../sandbox/index.js";
import { FIRST, SECOND } from "../sandbox/provider.js";
import { assume, cacheText, expectFailure, expectSuccess, logins, requestCount } from "../support/harness.js";
import { withTeamServer } from "../support/team.js";
import { GROUP_ALIAS, GROUP_ROLE, withGoogle } from "./service-account.support.js";

const scopesAsked = ({ person }) =>
  person.tabs.map((url) => new URL(url).searchParams.get("scope").includes(IAM_SCOPE));

test("a member gets the role under their own name, then from the cache, and later by a silent renewal", async () => {
  const { sandbox, google } = await withGoogle();
  const first = await assume(sandbox, ["group"]);
  expect(first.arn).toMatch(`assumed-role/group/${FIRST.email}`);
  expect(cacheText(sandbox), "the service account's token").not.toContain(google.tokens[0]);

  const requests = requestCount(sandbox);
  expect(await assume(sandbox, ["group"])).toBe(first);
  expect(requestCount(sandbox)).toBe(requests);
  expect(google.statuses).toEqual([200]);

  sandbox.advanceMinutes(120);
  expect(await assume(sandbox, ["group"])).not.toBe(first);
  expect((await assume(sandbox, ["dev"])).roleArn).toBe(STAFF);
  expect(logins(sandbox)).toBe(1);
});

test("the same role without the key does not get the service account's cached credentials", async () => {
  const { sandbox } = await withGoogle();
  await assume(sandbox, ["group"]);
  expectFailure(await sandbox.run([GROUP_ROLE]), 1, "AccessDenied");
});

test("the scope is asked for only once an alias has the key, and a login without it is replaced once", async () => {
  const { sandbox } = await withGoogle(ALIASES);
  await assume(sandbox, ["dev"]);
  sandbox.configure({ tables: ALIASES + GROUP_ALIAS });
  await assume(sandbox, ["prod"]);
  expectFailure(await sandbox.run(["group", "--no-interactive"]), 3, "oidc2aws auth");
  await assume(sandbox, ["group"]);
  expect(scopesAsked(sandbox)).toEqual([false, true]);
});

test("a scope that the user withholds is reported, and starts no further login", async () => {
  const { sandbox } = await withGoogle();
  sandbox.provider.after = ({ path, body }) => path === "/token" && Object.assign(body, { scope: "openid email" });
  expectFailure(await sandbox.run(["group"]), 1, "did not grant the IAM scope", "leave every box ticked");
  expectFailure(await sandbox.run(["group"]), 3, "the last one was denied");
  expect(logins(sandbox)).toBe(1);
});

test.each([
  ["someone outside the group", ({ sandbox }) => Object.assign(sandbox.person, { account: SECOND.sub }), "add you to"],
  ["a disabled API", ({ google }) => Object.assign(google, { isEnabled: false }), "gcloud services enable"],
])("%s is told whom to ask, with one login and no secret shown", async (_case, arrange, advice) => {
  const parts = await withGoogle();
  const { sandbox } = parts;
  arrange(parts);
  for (const _ of ["after a login", "with the stored one"]) {
    const { stderr } = expectFailure(await sandbox.run(["group", "-verbose"]).then(withoutFrames), 1, advice);
    expect([...sandbox.provider.secrets].filter((secret) => stderr.includes(secret))).toEqual([]);
  }
  expect(logins(sandbox)).toBe(1);
  expect(sandbox.aws.calls).toEqual([]);
});

const withoutFrames = (result) => ({ ...result, stderr: result.stderr.replace(/^\s+at .*/gm, "") });

test("an access token that has ended before its ID token is renewed without a login", async () => {
  const { sandbox, google } = await withGoogle();
  expectSuccess(await sandbox.run(["auth"]));
  for (const secret of sandbox.provider.secrets) await (await sandbox.provider.findAccessToken(secret))?.destroy();
  await assume(sandbox, ["group"]);
  expect(google.statuses).toEqual([401, 200]);
  expect(logins(sandbox)).toBe(1);
});

test("without Google's issuer or the variable, the key is an error of that alias alone", async () => {
  const { sandbox } = await withGoogle();
  const env = { OIDC2AWS_GOOGLE_IAM_URL: undefined };
  expectFailure(await sandbox.run(["group"], { env }), 2, "needs a login to Google");
  await assume(sandbox, ["dev"], { env });
  expect(scopesAsked(sandbox)).toEqual([false]);
  expectFailure(await sandbox.run(["group"], { env: { OIDC2AWS_GOOGLE_IAM_URL: "http://example.com" } }), 2, "https");
});

test("the key works in a team file, and at the start of a chain", async () => {
  const { sandbox } = await withGoogle("");
  const chained = `[alias.up]\nroleChain = ["${GROUP_ROLE}", "${ADMIN}"]\nserviceAccount = "${SERVICE_ACCOUNT.email}"`;
  sandbox.aws.roles.get(ADMIN).policy.Statement[0].Principal.AWS = GROUP_ROLE;
  expectSuccess(await sandbox.run(["join", (await withTeamServer(sandbox, chained)).url]));
  expect((await assume(sandbox, ["up"])).roleArn).toBe(ADMIN);
  expect(logins(sandbox)).toBe(1);
});

test("trust-policy pins the service account, passes the audit, and prints only gcloud's commands if Google refuses", async () => {
  const { sandbox, google } = await withGoogle();
  const { stdout, stderr } = expectSuccess(await sandbox.run(["trust-policy", "group"]));
  const policy = JSON.parse(stdout);
  expect(policy.Statement[0].Condition).toEqual(sandbox.aws.roles.get(GROUP_ROLE).policy.Statement.Condition);
  expect(stderr).toContain("gcloud iam service-accounts create aws-dev --project example");
  sandbox.aws.addRole(GROUP_ROLE, policy);
  await withIam(sandbox);
  expectSuccess(await sandbox.run(["audit", "group"]));

  google.members.clear();
  expectFailure(await sandbox.run(["trust-policy", "group"]), 1, "add-iam-policy-binding", "run this command again");
});
