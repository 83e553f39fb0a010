import { beforeAll, expect, test } from "vitest";
import { ADMIN, STAFF } from "../sandbox/index.js";
import { assume, expectFailure, expectSuccess, sessionOf } from "../support/harness.js";
import { startLemonLdap } from "./providers/lemonldap.js";
import { newRedirectUrl, sandboxAt } from "./support/real-provider.js";

const redirectUrl = newRedirectUrl();
const PUBLIC = { clientId: "public", redirectUrl, options: { AllowOffline: 1 } };
const CONFIDENTIAL = { ...PUBLIC, clientId: "my-cli.app_1", clientSecret: "s3cret-_.~+/=" };
const WITH_SESSION_TOKENS = { clientId: "online", redirectUrl, options: { RefreshToken: 1 } };
const SIGNED_WITH_SECRET = { ...CONFIDENTIAL, clientId: "hmac", options: { IDTokenSignAlg: "HS512" } };
const OFFLINE = 'Scopes = ["openid", "email", "offline_access"]';

let lemonLdap;
beforeAll(async () => {
  lemonLdap = await startLemonLdap([PUBLIC, CONFIDENTIAL, WITH_SESSION_TOKENS, SIGNED_WITH_SECRET]);
  return lemonLdap.close;
});

async function loggedIn(client, keys) {
  const sandbox = await sandboxAt(lemonLdap, client, { keys });
  expect(sessionOf(sandbox, await sandbox.throughLogin(sandbox.start(["dev"]))).roleArn).toBe(STAFF);
  return sandbox;
}

test.each([
  ["a public client that asks for offline_access", PUBLIC, OFFLINE],
  ["a confidential client that asks for offline_access", CONFIDENTIAL, OFFLINE],
  ["a client that gets refresh tokens without asking", WITH_SESSION_TOKENS, ""],
])("%s logs in once, and renews with nobody there", async (_name, client, keys) => {
  const sandbox = await loggedIn(client, keys);
  expect(await sandbox.renewal()).toBe("silent");
  sandbox.outliveIdToken();
  expect((await assume(sandbox, ["prod", "--force", "--no-interactive"])).roleArn).toBe(ADMIN);
  expect(sandbox.grants()).toEqual(["authorization_code 200", "refresh_token 200"]);
});

test("without offline_access, which discovery does not list, status and doctor say what to try", async () => {
  const sandbox = await loggedIn(PUBLIC);
  expect(await sandbox.renewal()).toBe("not-asked");
  for (const command of ["status", "doctor"]) {
    const { stdout, stderr } = expectSuccess(await sandbox.run([command]));
    expect(stdout + stderr).toMatch(/no refresh token[\s\S]*offline_access/i);
  }
  sandbox.outliveIdToken();
  expectFailure(await sandbox.run(["prod", "--force", "--no-interactive"]), 3, "oidc2aws auth");
});

test("logout says that the refresh token could not be revoked, and forgets it", async () => {
  const sandbox = await loggedIn(PUBLIC, OFFLINE);
  const { stdout, stderr } = expectSuccess(await sandbox.run(["logout"]));
  expect(stdout + stderr).toContain("offers no revocation");
  expectFailure(await sandbox.run(["dev", "--no-interactive"]), 3);
});

test("a wrong secret is named as the cause", async () => {
  const sandbox = await sandboxAt(lemonLdap, { ...CONFIDENTIAL, clientSecret: "wrong" });
  expectFailure(await sandbox.throughLogin(sandbox.start(["dev"])), 1, "ClientSecret");
});

test("an ID token signed with the client's secret, which STS cannot check, is refused with the fix", async () => {
  const sandbox = await sandboxAt(lemonLdap, SIGNED_WITH_SECRET);
  expectFailure(await sandbox.throughLogin(sandbox.start(["dev"])), 1, "HS512", "RS256");
  expect(sandbox.aws.calls).toEqual([]);
});

test("it has no device flow, so the paste flow is offered", async () => {
  const sandbox = await sandboxAt(lemonLdap, PUBLIC);
  expectFailure(await sandbox.run(["auth", "--flow", "device"]), 1, "--flow paste");
});
