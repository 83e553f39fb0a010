import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { ADMIN, ALIASES, providerKeys, STAFF } from "../../sandbox/index.js";
import { FIRST, SECOND } from "../../sandbox/provider.js";
import { trustsPeople, trustsRole } from "../../sandbox/trust.js";
import {
  assume,
  cacheText,
  expectFailure,
  expectSuccess,
  requestCount,
  sandboxed,
  tab,
} from "../../support/harness.js";
import { answerWith, changeDiscovery } from "../../support/tamper.js";

async function withTwoProviders() {
  const sandbox = await sandboxed();
  const other = await sandbox.addProvider({ clientId: "other-client" });
  const statements = [sandbox.provider, other].flatMap(
    (provider) => trustsPeople(provider, STAFF, [FIRST.sub]).Statement,
  );
  sandbox.aws.addRole(STAFF, { Statement: statements });
  sandbox.configure({
    tables: `${ALIASES}[alias.partner]\narn = "${STAFF}"\nidp = "Other"\n[idp.Other]\n${providerKeys(other)}`,
  });
  return { sandbox, other };
}

test("providers, chains, policies and endpoints that end in the same role never share credentials", async () => {
  const { sandbox, other } = await withTwoProviders();
  const detour = "arn:aws:iam::111111111111:role/detour";
  sandbox.addRole(detour);
  sandbox.aws.addRole(ADMIN, trustsRole([STAFF, detour]));
  const sessions = [
    await assume(sandbox, ["dev"]),
    await assume(sandbox, ["partner"]),
    await assume(sandbox, ["dev", "--duration", "20m"]),
    await assume(sandbox, ["dev"], { env: { AWS_ENDPOINT_URL_STS: `${sandbox.aws.url}/other` } }),
    await assume(sandbox, ["prod"]),
    await assume(sandbox, [detour, ADMIN]),
  ];
  expect(new Set(sessions).size).toBe(6);
  expect(await assume(sandbox, ["--idp", "Other", "dev"])).toBe(sessions[1]);
  expect(other.grants("authorization_code")).toHaveLength(1);

  sandbox.configure({
    tables: `[alias.dev]\narn = "${STAFF}"\npolicyArns = ["arn:aws:iam::aws:policy/ReadOnlyAccess"]`,
  });
  expect(sessions).not.toContain(await assume(sandbox, ["dev"]));
});

test("auth lets the person change account, and nothing of the previous one is served or kept", async () => {
  const sandbox = await sandboxed();
  const first = await assume(sandbox, ["prod"]);
  sandbox.person.account = SECOND.sub;
  expect(expectSuccess(await sandbox.run(["auth"])).stdout).toContain(`as ${SECOND.email}`);
  expect((await tab(sandbox, 2)).searchParams.get("prompt")).toBe("login consent");
  expect(cacheText(sandbox)).not.toContain(first.secretAccessKey);
  expect((await assume(sandbox, ["prod"])).arn).toContain(SECOND.email);
});

test("an auth that fails keeps the login from before", async () => {
  const sandbox = await sandboxed();
  const session = await assume(sandbox, ["dev"]);
  sandbox.person.decision = "deny";
  expectFailure(await sandbox.run(["auth"]), 1, "access_denied");
  expect(await assume(sandbox, ["dev"])).toBe(session);
});

test("expiring credentials are no fallback for someone else whom the role denies", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: "Refresh = false" });
  sandbox.addRole(STAFF, { subs: [FIRST.sub] });
  await assume(sandbox, ["dev"]);
  sandbox.advanceMinutes(57);
  rmSync(`${sandbox.cacheFolder}/${sandbox.filesIn("cache").find((name) => name.includes("token"))}`);
  sandbox.person.account = SECOND.sub;
  expectFailure(await sandbox.run(["dev"]), 1, "AccessDenied");
});

test("logout revokes the refresh token and removes one identity; --all removes every one", async () => {
  const { sandbox } = await withTwoProviders();
  const [mine, theirs] = [await assume(sandbox, ["prod"]), await assume(sandbox, ["partner"])];
  const { stdout } = expectSuccess(await sandbox.run(["logout"]));
  expect(stdout).toMatch(/revoked the refresh token.*stay valid until they expire/s);

  const { token } = sandbox.provider.requests.find(({ path }) => path === "/token/revocation").params;
  const body = new URLSearchParams({
    grant_type: "refresh_token",
    refresh_token: token,
    client_id: sandbox.provider.clientId,
  });
  expect(await (await fetch(`${sandbox.provider.url}/token`, { method: "POST", body })).json()).toMatchObject({
    error: "invalid_grant",
  });
  expect(sandbox.provider.secrets).toContain(token);
  expect(cacheText(sandbox)).not.toContain(mine.secretAccessKey);
  expectFailure(await sandbox.run(["--no-interactive", "prod"]), 3);
  expect(await assume(sandbox, ["partner"])).toBe(theirs);

  expectSuccess(await sandbox.run(["logout", "--all"]));
  expect(sandbox.filesIn("cache")).toEqual([]);
});

test.each([
  ["offline", (sandbox) => sandbox.provider.close(), /not revoked.\n.*Cannot reach/],
  [
    "while the provider fails",
    (sandbox) => answerWith(sandbox.provider, "/token/revocation", 503, "later"),
    /not revoked/,
  ],
  [
    "without a revocation endpoint",
    (sandbox) => changeDiscovery(sandbox.provider, { revocation_endpoint: undefined }),
    /offers no revocation/,
  ],
  ["with a broken config", (sandbox) => sandbox.write(".oidc2aws/oidcconfig", "oops"), /oidcconfig:1/],
])("logout works %s, and says what it could not do", async (_name, disturb, warning) => {
  const sandbox = await sandboxed();
  await assume(sandbox, ["prod"]);
  disturb(sandbox);
  expect(expectSuccess(await sandbox.run(["logout", "--all"])).stderr).toMatch(warning);
  expect(sandbox.filesIn("cache")).toEqual([]);
});

test("a logout during an STS call leaves nothing behind", async () => {
  const sandbox = await sandboxed();
  await sandbox.run(["auth"]);
  sandbox.aws.before = () => sandbox.run(["logout"]);
  expectFailure(await sandbox.run(["--no-interactive", "dev"]), 3);
  expect(sandbox.filesIn("cache")).toEqual([]);
});

test("status shows logins, aliases and cached roles without the network", async () => {
  const { sandbox, other } = await withTwoProviders();
  await assume(sandbox, ["prod"]);
  sandbox.advanceMinutes(20);
  const requests = requestCount(sandbox);

  const status = JSON.parse(expectSuccess(await sandbox.run(["status", "--json"])).stdout);
  expect(status).toMatchObject({
    store: { mode: "file", inUse: "file" },
    providers: [
      { name: "default", signedIn: true, ...FIRST, silentRenewal: true },
      { name: "Other", issuer: other.issuer, signedIn: false, email: null, silentRenewal: false },
    ],
    aliases: [{ name: "dev" }, { name: "prod", roles: [STAFF, ADMIN] }, { name: "partner", idp: "Other" }],
    cached: [{ roles: [STAFF] }, { roles: [STAFF, ADMIN] }],
  });
  expect(status.cached[0].secondsLeft).toBeLessThanOrEqual(40 * 60);

  const lines = expectSuccess(await sandbox.run(["status"])).stdout.split("\n");
  const heading = lines.findIndex((line) => line.startsWith("PROVIDER"));
  expect(lines[heading + 1].indexOf(FIRST.sub)).toBe(lines[heading].indexOf("SUB"));
  expect(requestCount(sandbox) + other.requests.length).toBe(requests);
});
