import { beforeAll, expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../sandbox/index.js";
import { expectFailure, expectSuccess, sessionOf } from "../support/harness.js";
import { CLIENTS, REGION } from "./clients/index.js";
import { startGlewlwyd } from "./providers/glewlwyd.js";
import { newRedirectUrl, sandboxAt } from "./support/real-provider.js";

const PUBLIC = "none";
const POST = "client_secret_post";
const BASIC = "client_secret_basic";

let glewlwyd;
let clientCount = 0;
beforeAll(async () => {
  glewlwyd = await startGlewlwyd();
  return glewlwyd.close;
});

/** Glewlwyd does not undo percent-encoding in a Basic header, so these IDs and secrets must arrive as they are. */
async function sandboxWithClient(method, { secret = "s3cret-_.", configuredSecret = secret, grants, ...config } = {}) {
  const client = { clientId: `my-cli.app_${++clientCount}`, redirectUrl: newRedirectUrl() };
  const withSecret = (clientSecret) => (method === PUBLIC ? client : { ...client, clientSecret });
  await glewlwyd.addClient({ ...withSecret(secret), method, grants });
  return sandboxAt(glewlwyd, withSecret(configuredSecret), config);
}

async function loggedIn(method, options) {
  const sandbox = await sandboxWithClient(method, options);
  expectSuccess(await sandbox.throughLogin(sandbox.start(["auth"])));
  return sandbox;
}

/** Whether Glewlwyd still takes the login's refresh token, asked as the login itself authenticated. */
async function isRefreshTokenAlive(sandbox) {
  const { headers, params, reply } = sandbox.exchangesAt("/token").find(({ status }) => status === 200);
  const client = Object.entries(params).filter(([name]) => name.startsWith("client_"));
  const grant = { grant_type: "refresh_token", refresh_token: JSON.parse(reply).refresh_token };
  const response = await fetch(`${glewlwyd.issuer}/token`, {
    method: "POST",
    headers: headers.authorization ? { authorization: headers.authorization } : {},
    body: new URLSearchParams([...client, ...Object.entries(grant)]),
  });
  return response.ok;
}

test.each(["Go SDK v1", "Go SDK v2"])("the %s goes from a login with a Basic client to a signed call", async (name) => {
  const sandbox = await sandboxWithClient(BASIC, { tables: `${ALIASES}region = "${REGION}"\n` });
  expectSuccess(await sandbox.run(["profiles", "--write"]));
  const { command, signers } = await CLIENTS[name](sandbox);
  const job = sandbox.startProgram(command[0], command.slice(1), { env: { AWS_PROFILE: "prod" } });

  const { stdout } = expectSuccess(await sandbox.throughLogin(job));
  expect(stdout).toBe(`arn:aws:sts::222222222222:assumed-role/admin/${glewlwyd.email}\n`);
  expect(signers()).toEqual([{ roleArn: ADMIN, region: REGION }]);
  expect(sandbox.exchangesAt("/token").at(-1)).toMatchObject({
    status: 200,
    headers: { authorization: expect.stringMatching(/^Basic /) },
  });
});

test.each(["browser", "device"].flatMap((flow) => [PUBLIC, POST, BASIC].map((method) => [flow, method])))(
  "a %s login gives the role where the client authenticates by %s",
  async (flow, method) => {
    const sandbox = await sandboxWithClient(method);
    const result = await sandbox.throughLogin(sandbox.start(["dev", "--flow", flow]));
    expect(sessionOf(sandbox, result).roleArn).toBe(STAFF);
    expect(sandbox.grants().at(-1)).toMatch(flow === "device" ? /:device_code 200$/ : "authorization_code 200");
  },
);

test("a Basic client logs in with a secret that percent-encoding would change", async () => {
  const sandbox = await loggedIn(BASIC, { secret: "a+b/c~d==" });
  expect(sandbox.grants().at(-1)).toBe("authorization_code 200");
});

test("ClientAuth pins the method, so that the other is never tried", async () => {
  const keys = 'ClientAuth = "basic"';
  expect((await loggedIn(BASIC, { keys })).grants()).toEqual(["authorization_code 200"]);

  const sandbox = await sandboxWithClient(POST, { keys });
  expectFailure(await sandbox.throughLogin(sandbox.start(["auth"])), 1, "ClientAuth");
  expect(sandbox.grants()).toEqual(["authorization_code 403"]);
});

test("a wrong secret, which it calls unauthorized_client, is named as a cause", async () => {
  const sandbox = await sandboxWithClient(BASIC, { configuredSecret: "wrong" });
  expectFailure(await sandbox.throughLogin(sandbox.start(["auth"])), 1, "ClientID", "ClientSecret");
  expectFailure(await sandbox.run(["auth", "--flow", "device"]), 1, "ClientSecret");
});

test("a client without the device grant is told of the paste flow", async () => {
  const sandbox = await sandboxWithClient(BASIC, { grants: [] });
  expectFailure(await sandbox.run(["auth", "--flow", "device"]), 1, "--flow paste");
});

test.each([POST, BASIC])(
  "its refresh gives no ID token: that is explained, and the token revoked (%s)",
  async (method) => {
    const sandbox = await loggedIn(method);
    sandbox.outliveIdToken();
    expectFailure(await sandbox.run(["dev", "--no-interactive"]), 3, "ID token", "oidc2aws auth");
    const lastRefresh = sandbox.exchangesAt("/token").at(-1);
    expect(lastRefresh).toMatchObject({ status: 200, params: { grant_type: "refresh_token", scope: "openid email" } });
    expect(await isRefreshTokenAlive(sandbox)).toBe(false);

    expect(await sandbox.renewal()).toBe("no-id-token");
    for (const command of ["status", "doctor"]) {
      const { stdout, stderr } = await sandbox.run([command]);
      expect(stdout + stderr).toMatch(/no ID token|without an ID token/);
    }
    expect(sessionOf(sandbox, await sandbox.throughLogin(sandbox.start(["dev"]))).roleArn).toBe(STAFF);
  },
);

test("a refresh token that it has revoked, which gets a 400 with no body, leads to a new login", async () => {
  const sandbox = await loggedIn(BASIC);
  const { headers, reply } = sandbox.exchangesAt("/token").at(-1);
  await fetch(`${glewlwyd.issuer}/revoke`, {
    method: "POST",
    headers: { authorization: headers.authorization },
    body: new URLSearchParams({ token: JSON.parse(reply).refresh_token }),
  });
  expect(await isRefreshTokenAlive(sandbox)).toBe(false);
  sandbox.outliveIdToken();
  expectFailure(await sandbox.run(["dev", "--no-interactive"]), 3, "oidc2aws auth");
  expect(sessionOf(sandbox, await sandbox.throughLogin(sandbox.start(["dev"]))).roleArn).toBe(STAFF);
});

test.each([POST, BASIC])("logout revokes the refresh token (%s)", async (method) => {
  const sandbox = await loggedIn(method);
  expect(await isRefreshTokenAlive(sandbox)).toBe(true);
  expect(expectSuccess(await sandbox.run(["logout"])).stdout).toContain("and revoked the refresh token");
  expect(await isRefreshTokenAlive(sandbox)).toBe(false);
});

test("logout says that it did not revoke a public client's token, which Glewlwyd forbids", async () => {
  const sandbox = await loggedIn(PUBLIC);
  const { stdout, stderr } = expectSuccess(await sandbox.run(["logout"]));
  expect(stdout + stderr).toMatch(/not (be )?revoked/);
  expect(await isRefreshTokenAlive(sandbox)).toBe(true);
  expectFailure(await sandbox.run(["dev", "--no-interactive"]), 3);
});
