import { appendFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../../src/aws/roles-claim.ts";
import { ALIASES, STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import { startProxy } from "../../sandbox/proxy.js";
import { StsError } from "../../sandbox/sts-rules.js";
import { cacheText, expectSuccess, logins, requestCount } from "../../support/harness.js";
import { callHelper, DEV_REGISTRY, PROD_REGISTRY, writeCredHelpers } from "../../support/registries.js";
import { ACCOUNTS, withTeamServer } from "../../support/team.js";
import { expectRefusal, passwordFiles, withRegistry } from "./command.support.js";

const NOT_FOUND = "credentials not found in native keychain\n";
const READER = "arn:aws:iam::111111111111:role/reader";
const WITH_READER = `${ALIASES}[alias.reader]\narn = "${READER}"\n`;

test("a password lasts no longer than its keys or than ECR says, and bridges an outage until then", async () => {
  const { sandbox, ecr, get } = await withRegistry();
  const first = await get(DEV_REGISTRY);
  sandbox.advanceMinutes(50);
  ecr.before = () => Promise.reject(new StsError(500, "ServerException", "Out of order"));
  const bridged = await callHelper(sandbox, "get", DEV_REGISTRY);
  expect(JSON.parse(bridged.stdout).Secret).toBe(first.password);
  expect(bridged.stderr).toMatch(/ends in \d+m and could not be renewed/);
  sandbox.advanceMinutes(11);
  expectRefusal(await callHelper(sandbox, "get", DEV_REGISTRY), "ServerException: Out of order");

  Object.assign(ecr, { before: undefined, passwordSeconds: 600 });
  const brief = await get(DEV_REGISTRY);
  sandbox.advanceMinutes(6);
  expect((await get(DEV_REGISTRY)).password).not.toBe(brief.password);
});

test("keys that ECR no longer knows are replaced once, and its refusals name the fix", async () => {
  const { sandbox, ecr, get } = await withRegistry();
  expectSuccess(await sandbox.run(["dev"]));
  sandbox.aws.sessions.clear();
  const { session } = await get(DEV_REGISTRY);
  expect(session.roleArn).toEqual(STAFF);
  expect(ecr.calls).toHaveLength(2);

  ecr.before = () => Promise.reject(new StsError(400, "AccessDeniedException", "No\x1b[2J"));
  const denied = await callHelper(sandbox, "get", PROD_REGISTRY);
  expectRefusal(denied, "gave prod no password", "ecr:GetAuthorizationToken");
  expect(denied.stdout).not.toContain("\x1b");
  expect(ecr.calls).toHaveLength(3);

  for (const [AWS_ENDPOINT_URL_ECR, fragment] of [
    [sandbox.provider.issuer, "gave no ECR reply"],
    ["ftp://127.0.0.1", "AWS_ENDPOINT_URL_ECR must be an https URL"],
  ]) {
    expectRefusal(await callHelper(sandbox, "get", PROD_REGISTRY, { env: { AWS_ENDPOINT_URL_ECR } }), fragment);
  }
});

test("each form of host is answered by its own form of ECR's API, through the proxy and its CA", async () => {
  const { sandbox, ecr, get } = await withRegistry();
  const china = "arn:aws-cn:iam::111111111111:role/staff";
  sandbox.addRole(china);
  sandbox.configure({ tables: `${ALIASES}[alias.china]\narn = "${china}"\n` });
  const apis = {
    [DEV_REGISTRY]: "api.ecr.eu-west-1.amazonaws.com",
    "111111111111.dkr-ecr-fips.us-east-1.on.aws": "ecr-fips.us-east-1.api.aws",
    "111111111111.dkr.ecr.cn-north-1.amazonaws.com.cn": "api.ecr.cn-north-1.amazonaws.com.cn",
  };
  const sites = Object.fromEntries(Object.values(apis).map((host) => [host, ecr]));
  const proxy = sandbox.closeWith(await startProxy(sandbox.home, sites));
  const env = { HTTPS_PROXY: proxy.url, AWS_CA_BUNDLE: proxy.caFile, AWS_ENDPOINT_URL_ECR: undefined };
  const roles = [];
  for (const host of Object.keys(apis)) {
    roles.push((await get(host, { env: { ...env, AWS_ENDPOINT_URL: sandbox.provider.issuer } })).session.roleArn);
  }
  expect(ecr.calls).toEqual(Object.values(apis));
  expect(roles).toEqual([STAFF, STAFF, china]);
});

test("several roles in the account are an error, which [registries] settles", async () => {
  const { sandbox, get } = await withRegistry();
  sandbox.addRole(READER);
  sandbox.configure({ tables: WITH_READER });
  expectRefusal(await callHelper(sandbox, "get", DEV_REGISTRY), "dev, reader", `"${DEV_REGISTRY}" = "dev"`);
  expect(requestCount(sandbox)).toBe(0);

  const registries = `[registries]\n"${DEV_REGISTRY}" = "reader"\n"https://Images.example.com" = "mirror"\n"${PROD_REGISTRY}" = "gone"\n`;
  sandbox.configure({ tables: `${WITH_READER}[alias.mirror]\narn = "${STAFF}"\nregion = "ap-south-1"\n${registries}` });
  expect((await get(DEV_REGISTRY)).session.roleArn).toBe(READER);
  expect(await get("images.example.com")).toMatchObject({ region: "ap-south-1", session: { roleArn: STAFF } });
  expectRefusal(await callHelper(sandbox, "get", PROD_REGISTRY), 'no alias "gone"');
});

test("a role from the token serves its account's registry, from the first pull on", async () => {
  const { sandbox, get } = await withRegistry();
  const outsider = "arn:aws:iam::333333333333:role/outsider";
  const setRoles = (...roles) => Object.assign(sandbox.provider.accounts[FIRST.sub], { [ROLES_CLAIM]: roles });
  sandbox.addRole(outsider);
  sandbox.configure({ tables: ACCOUNTS });
  setRoles(STAFF);
  expect((await get(DEV_REGISTRY)).session.roleArn).toBe(STAFF);
  setRoles(STAFF, outsider);
  expect((await get(DEV_REGISTRY.replaceAll("111", "333"))).session.roleArn).toBe(outsider);
  expect(logins(sandbox)).toBe(1);

  const sameRole = `${ALIASES}[alias.dev-asia]\narn = "${STAFF}"\nregion = "ap-south-1"\n`;
  sandbox.configure({
    keys: "Duration = 900",
    tables: `${sameRole}[registries]\n"${PROD_REGISTRY}" = "333333333333/outsider"`,
  });
  expect((await get(DEV_REGISTRY)).session.roleArn).toBe(STAFF);
  expect((await get(PROD_REGISTRY)).session.roleArn).toBe(outsider);

  expectSuccess(await sandbox.run(["logout"]));
  setRoles(STAFF, READER);
  expectRefusal(await callHelper(sandbox, "get", DEV_REGISTRY), "dev, 111111111111/reader.");
});

test("a team file chooses roles for ECR's hosts, and can send no password elsewhere", async () => {
  const { sandbox, ecr, get } = await withRegistry();
  const registries = `[registries]\n"${PROD_REGISTRY}" = "dev"\n"images.example.com" = "dev"\n`;
  expectSuccess(await sandbox.run(["join", (await withTeamServer(sandbox, ALIASES + registries)).url]));
  expect((await get(PROD_REGISTRY)).session.roleArn).toBe(STAFF);
  expect(await callHelper(sandbox, "get", "images.example.com")).toMatchObject({ status: 1, stdout: NOT_FOUND });
  expect(JSON.parse((await callHelper(sandbox, "list")).stdout)).toEqual({ [PROD_REGISTRY]: "AWS" });
  expect(ecr.calls).toHaveLength(1);
});

test("a team's entry does not reach an alias that the user adds later", async () => {
  const { sandbox, ecr } = await withRegistry();
  const team = await withTeamServer(sandbox, `${ALIASES}[registries]\n"${DEV_REGISTRY}" = "dev/reader"\n${ACCOUNTS}`);
  expectSuccess(await sandbox.run(["join", team.url]));
  appendFileSync(sandbox.configFile, `\n[alias."dev/reader"]\narn = "${READER}"\n`);
  expectRefusal(await callHelper(sandbox, "get", DEV_REGISTRY), "an alias of your own");
  expect(ecr.calls).toEqual([]);
});

test("other registries are not found, whatever state the config is in", async () => {
  const { sandbox, ecr } = await withRegistry();
  const expectNotFound = async (server) => {
    const result = await callHelper(sandbox, "get", server);
    expect(result.status).toBe(1);
    expect(result.stdout).toEqual(NOT_FOUND);
    return result.stderr;
  };
  expect(await expectNotFound(`${DEV_REGISTRY}.example.com`)).toBe("");
  expect(await expectNotFound(DEV_REGISTRY.replaceAll("111", "999"))).toMatch("account 999999999999");

  sandbox.write(".oidc2aws/oidcconfig", "[[[");
  expect(await expectNotFound("https://index.docker.io/v1/")).toBe("");
  expectRefusal(await callHelper(sandbox, "get", DEV_REGISTRY), "oidcconfig");
  rmSync(sandbox.configFile);
  expect(await expectNotFound("ghcr.io")).toBe("");
  expect(JSON.parse(expectSuccess(await callHelper(sandbox, "list")).stdout)).toEqual({});
  expect(requestCount(sandbox)).toBe(0);
  expect(ecr.calls).toEqual([]);
});

test("store keeps nothing, erase drops the cached password, and list holds no secret", async () => {
  const { sandbox, ecr, get } = await withRegistry();
  sandbox.configure({ tables: `${ALIASES}[registries]\n"${PROD_REGISTRY}" = "prod"\n` });
  const login = (ServerURL) => JSON.stringify({ ServerURL, Username: "AWS", Secret: "typed-by-hand" });
  expect(expectSuccess(await callHelper(sandbox, "store", login(DEV_REGISTRY))).stdout).toBe("");
  expectRefusal(await callHelper(sandbox, "store", login("ghcr.io")), "cannot keep a login");
  const strangers = DEV_REGISTRY.replaceAll("111", "999");
  expectRefusal(await callHelper(sandbox, "store", login(strangers)), "None of your roles is in account 999999999999");
  const garbled = await callHelper(sandbox, "store", login(DEV_REGISTRY).slice(0, -1));
  expectRefusal(garbled, "JSON");
  expect(garbled.stdout + cacheText(sandbox)).not.toContain("typed-by-hand");

  await get(DEV_REGISTRY);
  const listed = JSON.parse(expectSuccess(await callHelper(sandbox, "list")).stdout);
  expect(listed).toEqual({ [DEV_REGISTRY]: "AWS", [PROD_REGISTRY]: "AWS" });
  expectSuccess(await callHelper(sandbox, "erase", DEV_REGISTRY));
  expect(passwordFiles(sandbox)).toEqual([]);
  expect(ecr.calls).toHaveLength(1);

  expectRefusal(await callHelper(sandbox, "get", " \n"), /^no credentials server URL\n$/);
  expectRefusal(await callHelper(sandbox, "get", "x".repeat(100_000)), "too long");
  expectRefusal(await callHelper(sandbox, "constructor"), "get, store, erase or list");
});

test("doctor checks the credHelpers entries that name it", async () => {
  const { sandbox } = await withRegistry();
  const findings = async (env) => {
    const { checks } = JSON.parse((await sandbox.run(["doctor", "--json"], { env })).stdout);
    return checks.filter(({ check }) => check === "docker").map(({ status, detail }) => `${status} ${detail}`);
  };
  sandbox.configure({ tables: WITH_READER });
  writeCredHelpers(sandbox, [DEV_REGISTRY, PROD_REGISTRY, "ghcr.io"]);
  expect(await findings({ PATH: sandbox.home })).toEqual([
    expect.stringMatching(/^problem .*docker-credential-oidc2aws is not on PATH/),
    expect.stringMatching(/^problem .*dev, reader/),
    `ok ${PROD_REGISTRY} uses prod`,
    expect.stringMatching(/^problem .*ghcr\.io/),
  ]);

  writeCredHelpers(sandbox, [PROD_REGISTRY], "other");
  sandbox.write("bin/docker-credential-oidc2aws", "", 0o755);
  const env = { PATH: `${sandbox.home}/bin`, DOCKER_CONFIG: `${sandbox.home}/other` };
  expect(await findings(env)).toEqual([`ok ${PROD_REGISTRY} uses prod`]);
  sandbox.configure({ tables: `[alias.dev]\narn = "${STAFF}"` });
  expect(await findings(env)).toEqual([expect.stringMatching(/^problem None of your roles/)]);
  sandbox.configure({ tables: ACCOUNTS });
  expect(await findings(env)).toEqual([expect.stringMatching(/^skipped .* may be in your ID token/)]);
  expect(logins(sandbox)).toBe(0);
});
