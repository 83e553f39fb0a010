import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ADMIN, STAFF } from "../sandbox/index.js";
import { assume, expectFailure, expectSuccess, runWords, sessionOf } from "../support/harness.js";
import { ACCOUNTS, profileNames } from "../support/team.js";
import { ENTER, inTerminal } from "../support/terminal.js";
import { CLIENTS } from "./clients/index.js";
import { startKeycloak } from "./providers/keycloak.js";
import { INTEROP_TOOLS } from "./support/installed.js";
import { newRedirectUrl, sandboxAt } from "./support/real-provider.js";

const DEVICE_GRANT = { "oauth2.device.authorization.grant.enabled": "true" };
const REQUIRE_PKCE = { "pkce.code.challenge.method": "S256" };
const WITHOUT_OFFLINE_TOKEN = 'AuthParams = { scope = "openid email" }';
const OVER_SSH = { env: { BROWSER: undefined, SSH_CONNECTION: "a b c d" } };
const RENEWED_DEV = ["dev", "--force", "--no-interactive"];

let keycloak;
let realmCount = 0;
beforeAll(async () => {
  keycloak = await startKeycloak(INTEROP_TOOLS);
  return keycloak.close;
});

/** Makes a realm and a client for one test. `client` is the client's path in the admin API. */
async function setUp({ settings, attributes, keys } = {}) {
  // Keycloak's tokens last 5 minutes, and outliving one must stay within the tolerated drift.
  const realm = await keycloak.addRealm(`staff-${++realmCount}`, { accessTokenLifespan: 180, ...settings });
  const registration = { clientId: "oidc2aws", redirectUrl: newRedirectUrl() };
  const client = await realm.addClient({ ...registration, attributes });
  return { realm, client, ...registration, sandbox: await sandboxAt(realm, registration, { keys }) };
}

async function loggedIn(options) {
  const parts = await setUp(options);
  expectSuccess(await parts.sandbox.throughLogin(parts.sandbox.start(["auth"])));
  return parts;
}

const refreshTokensOf = (sandbox) => sandbox.exchangesAt("/token").map(({ reply }) => JSON.parse(reply).refresh_token);

/** Returns Keycloak's answer to a refresh. */
async function refresh({ realm, clientId }, token) {
  const body = new URLSearchParams({ grant_type: "refresh_token", client_id: clientId, refresh_token: token });
  return (await fetch(`${realm.issuer}/protocol/openid-connect/token`, { method: "POST", body })).json();
}

describe("logging in", () => {
  test("init and a browser login give the role, and doctor finds no problem", async () => {
    const { realm, clientId, redirectUrl, sandbox } = await setUp();
    rmSync(sandbox.configFile);
    sandbox.env.OIDC2AWS_CACHE = "file";
    const client = ["--provider", realm.issuer, "--client-id", clientId, "--redirect-url", redirectUrl];
    expectSuccess(await sandbox.run(["init", ...client, "--alias", "dev", "--role", STAFF]));

    const session = sessionOf(sandbox, await sandbox.throughLogin(sandbox.start(["dev"])));
    expect(session.arn).toBe(`arn:aws:sts::111111111111:assumed-role/staff/${realm.email}`);
    expect(await sandbox.renewal()).toBe("silent");
    const { checks } = JSON.parse((await sandbox.run(["doctor", "dev", "--json"])).stdout);
    expect(checks.filter(({ status }) => status === "problem")).toEqual([]);
  });

  test("doctor finds a ClientID or RedirectURL that Keycloak rejects, and accepts the right ones", async () => {
    const { clientId, redirectUrl, sandbox } = await setUp();
    const config = readFileSync(sandbox.configFile, "utf8");
    const clientCheck = async (text) => {
      sandbox.write(".oidc2aws/oidcconfig", text);
      const { checks } = JSON.parse((await sandbox.run(["doctor", "--json"])).stdout);
      const { status, detail } = checks.find(({ check }) => check === "client");
      return `${status}: ${detail}`;
    };
    const unregistered = config.replace(redirectUrl, `${redirectUrl}-other`);
    expect(await clientCheck(config)).toMatch(/^ok: /);
    expect(await clientCheck(config.replace(`"${clientId}"`, '"mistyped"'))).toMatch(/^problem: .*rejects ClientID/);
    expect(await clientCheck(unregistered)).toMatch(/^problem: .*rejects RedirectURL/);
    expect(await clientCheck(`Flow = "device"\n${unregistered}`)).toMatch(/^ok: /);
    expect(await clientCheck(`Scopes = "openid unknown"\n${config}`)).toMatch(/^problem: .*rejects the scopes/);
    expect(sandbox.person.tabs).toEqual([]);
  });

  test("over SSH, a client with the device grant logs in by a code, also where it requires PKCE", async () => {
    const { realm, sandbox } = await setUp({ attributes: { ...DEVICE_GRANT, ...REQUIRE_PKCE } });
    const terminal = inTerminal(sandbox, ["oidc2aws", "auth"], OVER_SSH);
    const [, code] = await terminal.sees(/confirm this code: (\S+)\s/);
    await realm.visit(`${realm.issuer}/device?user_code=${code}`);
    expectSuccess(await terminal.done);
    expect(sandbox.grants().at(-1)).toMatch(/:device_code 200$/);

    sandbox.outliveIdToken();
    expect((await assume(sandbox, RENEWED_DEV)).roleArn).toBe(STAFF);
  });

  test("over SSH, a client without the device grant logs in by a pasted address", async () => {
    const { realm, sandbox } = await setUp();
    expectFailure(await sandbox.run(["auth", "--flow", "device"]), 1, "--flow paste");

    const terminal = inTerminal(sandbox, ["oidc2aws", "auth"], OVER_SSH);
    const [, link] = await terminal.sees(/(http:\S+\/auth\?\S+)\s/);
    await terminal.sees(/Paste it here/);
    terminal.type((await realm.signIn(link)).href + ENTER);
    expectSuccess(await terminal.done);
    expect((await assume(sandbox, RENEWED_DEV)).roleArn).toBe(STAFF);
  });

  test("a person without the role offline_access is told of both remedies", async () => {
    const { realm, sandbox } = await setUp();
    await realm.removeDefaultRoles();
    const result = await sandbox.throughLogin(sandbox.start(["auth"]));
    expectFailure(result, 1, "realm role offline_access", WITHOUT_OFFLINE_TOKEN);
  });
});

describe("renewal", () => {
  test("callers share each refresh where Keycloak takes a refresh token only once", async () => {
    const parts = await loggedIn({ settings: { revokeRefreshToken: true, accessTokenLifespan: 100 } });
    const { sandbox } = parts;
    for (let round = 0; round < 2; round++) {
      sandbox.advanceMinutes(100 / 60);
      const sessions = await Promise.all([1, 2, 3].map(() => assume(sandbox, RENEWED_DEV)));
      for (const { roleArn } of sessions) expect(roleArn).toBe(STAFF);
    }
    expect(sandbox.grants()).toEqual(["authorization_code 200", "refresh_token 200", "refresh_token 200"]);

    const [first] = refreshTokensOf(sandbox);
    expect(await refresh(parts, first), "the first token is spent").toMatchObject({ error: "invalid_grant" });
  });

  test("without an offline token, it lasts as long as the SSO session", async () => {
    const { realm, sandbox } = await setUp({ keys: WITHOUT_OFFLINE_TOKEN, settings: { accessTokenLifespan: 100 } });
    await realm.removeDefaultRoles();
    expectSuccess(await sandbox.throughLogin(sandbox.start(["auth"])));
    sandbox.advanceMinutes(100 / 60);
    expect((await assume(sandbox, RENEWED_DEV)).roleArn).toBe(STAFF);
    expect(sandbox.grants().at(-1)).toBe("refresh_token 200");

    await realm.endSsoSessions();
    sandbox.advanceMinutes(100 / 60);
    expectFailure(await sandbox.run(RENEWED_DEV), 3, "oidc2aws auth");
  });

  test("it ends once the person is disabled", async () => {
    const { realm, sandbox } = await loggedIn();
    await realm.disablePerson();
    sandbox.outliveIdToken();
    expectFailure(await sandbox.run(RENEWED_DEV), 3, "oidc2aws auth");
    expect(sandbox.grants().at(-1)).toBe("refresh_token 400");
  });
});

test("logout revokes the offline token", async () => {
  const parts = await loggedIn();
  const { sandbox } = parts;
  const [token] = refreshTokensOf(sandbox);
  expect(await refresh(parts, token)).toHaveProperty("id_token");

  expect(expectSuccess(await sandbox.run(["logout"])).stdout).toContain("and revoked the refresh token");
  expect(await refresh(parts, token)).toMatchObject({ error: "invalid_grant" });
  expectFailure(await sandbox.run(RENEWED_DEV), 3);
});

test("groups become profiles through join, and a removal from a group takes its role away", async () => {
  const { realm, client, clientId, redirectUrl, sandbox } = await setUp();
  await realm.addRolesMapper(client, String.raw`https://aws\.amazon\.com/roles`);
  const staff = await realm.addGroup("staff", client, STAFF);
  const admins = await realm.addGroup("admins", client, ADMIN);
  expectSuccess(await sandbox.throughLogin(sandbox.start(["auth"])));
  for (const role of [STAFF, ADMIN]) {
    const printed = await sandbox.run(["trust-policy", "--account", role.split(":")[4], "--roles-claim"]);
    sandbox.aws.addRole(role, JSON.parse(expectSuccess(printed).stdout));
  }
  const keys = `Provider = "${realm.issuer}"\nClientID = "${clientId}"\nRedirectURL = "${redirectUrl}"\n`;
  const teamFile = sandbox.write("clone/team.toml", `${keys}Region = "eu-west-1"\n${ACCOUNTS}`);
  expectSuccess(await sandbox.run(["join", "--check", teamFile]));

  // From here on, the home is that of a new colleague.
  rmSync(join(sandbox.home, ".oidc2aws"), { recursive: true });
  sandbox.env.OIDC2AWS_CACHE = "file";
  const { command } = await CLIENTS.boto3(sandbox);
  const arnThrough = async (AWS_PROFILE) =>
    expectSuccess(await runWords(sandbox, command, { env: { AWS_PROFILE } })).stdout.trim();
  const sync = async () => expectSuccess(await sandbox.run(["sync"]));

  await staff.join();
  expectSuccess(await sandbox.throughLogin(sandbox.start(["join", teamFile])));
  expect(profileNames(sandbox)).toEqual(["dev/staff"]);
  expect(await arnThrough("dev/staff")).toBe(`arn:aws:sts::111111111111:assumed-role/staff/${realm.email}`);

  await admins.join();
  expect((await assume(sandbox, ["prod/admin", "--no-interactive"])).roleArn, "before a sync").toBe(ADMIN);
  await sync();
  expect(await arnThrough("prod/admin")).toContain(":222222222222:assumed-role/admin/");

  await admins.leave();
  await sync();
  expect(profileNames(sandbox)).toEqual(["dev/staff"]);
  expectFailure(await sandbox.run([ADMIN, "--no-interactive"]), 1, ADMIN);

  // With no role left, Keycloak sends no claim at all.
  await staff.leave();
  await sync();
  expect(profileNames(sandbox)).toEqual([]);
  expectFailure(await sandbox.run([STAFF, "--no-interactive"]), 1, STAFF);
  expect(sandbox.person.tabs, "the administrator's login and the colleague's").toHaveLength(2);
});
