import { chmodSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../../src/aws/roles-claim.ts";
import { ALIASES, STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import { expectSuccess, profileFor, sandboxed } from "../../support/harness.js";
import { changeDiscovery } from "../../support/tamper.js";
import { examine, expectOneProblem } from "./command.support.js";

test("a healthy set-up gives one line a check, and a role's line shows who AWS sees", async () => {
  const sandbox = await sandboxed();
  await sandbox.run(["profiles", "--write"]);
  const [rows, closing] = expectSuccess(await sandbox.run(["doctor"])).stdout.split("\n\n");
  expect(closing).toMatch(/^Not tried: a login.*`oidc2aws doctor ROLE`/);
  const checks = rows.split("\n").filter((line) => !/^ +Fix: /.test(line));
  expect(checks.map((line) => line.split(/ +/)[1]).join(" ")).toBe(
    "version config permissions aliases proxy ca provider signing client callback sts clock browser keychain aws-files profiles shadowing",
  );
  expect(sandbox.person.tabs).toEqual([]);
  expect(expectSuccess(await sandbox.run(["doctor", "prod"])).stdout).toMatch(
    /^ok +role +2 hops; .*assumed-role\/admin\/first@example.com$/m,
  );
});

test.each([
  ["config", /no config/, (sandbox) => rmSync(sandbox.configFile)],
  ["config", /:1: .*not in quotes/, (sandbox) => void sandbox.write(".oidc2aws/oidcconfig", "ClientID = abc")],
  ["permissions", /change the config/, (sandbox) => chmodSync(sandbox.configFile, 0o666)],
  [
    "aliases",
    /names an IAM user/,
    (sandbox) => sandbox.configure({ tables: `${ALIASES}[alias.x]\narn = "${STAFF.replace("role", "user")}"` }),
  ],
  ["provider", /Cannot reach/, (sandbox) => sandbox.provider.close()],
  [
    "signing",
    /none of: HS256/,
    (sandbox) => changeDiscovery(sandbox.provider, { id_token_signing_alg_values_supported: ["HS256"] }),
  ],
  ["callback", /in use/, (sandbox) => sandbox.configure({ redirectUrl: `http://localhost:${sandbox.aws.port}/code` })],
  ["browser", /no-such-browser is not found/, () => ({ env: { BROWSER: "no-such-browser %s" } })],
  ["keychain", /cannot be used/, () => ({ env: { OIDC2AWS_CACHE: "keychain" } })],
  ["proxy", /not an http or https proxy/, () => ({ env: { HTTPS_PROXY: "ftp://localhost" } })],
  ["ca", /no PEM certificate/, (sandbox) => ({ env: { AWS_CA_BUNDLE: sandbox.configFile } })],
  ["sts", /no STS reply/, (sandbox) => ({ env: { AWS_ENDPOINT_URL_STS: sandbox.provider.url } })],
  [
    "profiles",
    /x: its command \/gone\/oidc2aws is gone/,
    (sandbox) => void sandbox.write(".aws/config", profileFor("x", "dev", ["/gone/oidc2aws"])),
  ],
  [
    "profiles",
    /x: There is no alias "old"/,
    (sandbox) => void sandbox.write(".aws/config", profileFor("x", "-alias old")),
  ],
  ["shadowing", /AWS_ACCESS_KEY_ID is set/, () => ({ env: { AWS_ACCESS_KEY_ID: "AKIAOLD" } })],
  [
    "shadowing",
    /keys under \[x\]/,
    (sandbox) => {
      sandbox.write(".aws/config", profileFor("x", "dev"));
      sandbox.write(".aws/credentials", "[x]\naws_access_key_id = AKIAOLD\n[y]\naws_access_key_id = AKIAFINE\n");
    },
  ],
])("%s: %s is the one problem, has a fix, and stops no other check", async (check, detail, disturb) => {
  const sandbox = await sandboxed();
  expectOneProblem(await examine(sandbox, [], disturb(sandbox)), check, detail);
});

test("a role that is denied is explained, and an unknown --idp is a finding like any other", async () => {
  const sandbox = await sandboxed();
  sandbox.addRole(STAFF, { subs: ["someone-else"] });
  expect((await examine(sandbox, ["dev"])).problems).toMatchObject([
    { check: "role", fix: expect.stringContaining("trust-policy") },
  ]);
  expect((await examine(sandbox, ["--idp", "typo"])).problems).toMatchObject([
    { detail: expect.stringContaining("typo") },
  ]);
});

test("another source of credentials in a profile of ours is a problem, and one in [default] a note", async () => {
  const sandbox = await sandboxed();
  sandbox.write(".aws/config", `${profileFor("dev", "dev")}credential_daemon = on\n[default]\naws_access_key_id = A\n`);
  const results = await examine(sandbox);
  expectOneProblem(results, "shadowing", /credential_daemon under \[profile dev\]/);
  expect(results.checks).toContainEqual(
    expect.objectContaining({ status: "note", detail: expect.stringMatching(".NET") }),
  );
});

test("an alias that the token's roles claim shuts out is noted", async () => {
  const sandbox = await sandboxed();
  sandbox.provider.accounts[FIRST.sub][ROLES_CLAIM] = ["arn:aws:iam::111111111111:role/other"];
  expectSuccess(await sandbox.run(["auth"]));
  const { checks } = await examine(sandbox);
  expect(checks.at(-1)).toMatchObject({ check: "roles", status: "note", detail: expect.stringMatching("dev, prod") });
});

test("an emulator that answers the unsigned probe with anything is no problem once it has issued credentials", async () => {
  const sandbox = await sandboxed();
  const { handle } = sandbox.aws;
  const isProbe = ({ headers }) => !headers.authorization && !headers["amz-sdk-invocation-id"];
  sandbox.aws.handle = (request, response) =>
    isProbe(request) ? response.end("<Buckets/>") : handle(request, response);
  expectOneProblem(await examine(sandbox), "sts", /gave no STS reply/);
  expect((await examine(sandbox, ["dev"])).problems).toEqual([]);
});
