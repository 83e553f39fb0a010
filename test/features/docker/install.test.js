import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../../sandbox/index.js";
import { expectFailure, expectSuccess, requestCount, sandboxed } from "../../support/harness.js";
import { callHelper, DEV_REGISTRY, PROD_REGISTRY } from "../../support/registries.js";
import { examine } from "../doctor/command.support.js";

const FILE = ".docker/config.json";
const THEIRS = { auths: { "ghcr.io": { auth: btoa("me:secret") } }, credsStore: "desktop", psFormat: "é {{.ID}}" };
const helper = (sandbox, ...args) => sandbox.run(["docker-credential", ...args]);
const textIn = (sandbox) => readFileSync(`${sandbox.home}/${FILE}`, "utf8");

test("install adds each role's registry and those in [registries], and uninstall gives the file back", async () => {
  const sandbox = await sandboxed();
  const tables = `[alias.dev]\narn = "${STAFF}"\n[alias.prod]\narn = "${ADMIN}"\nregion = "us-east-2"\n`;
  sandbox.configure({ keys: 'Region = "eu-west-1"', tables: `${tables}[registries]\n"images.example.com" = "dev"` });
  const original = `${JSON.stringify(THEIRS, null, 2)}\n`;
  sandbox.write(FILE, original);

  const first = expectSuccess(await helper(sandbox, "install"));
  const hosts = ["images.example.com", DEV_REGISTRY, PROD_REGISTRY.replace("eu-west-1", "us-east-2")];
  const credHelpers = Object.fromEntries(hosts.map((host) => [host, "oidc2aws"]));
  expect(JSON.parse(textIn(sandbox))).toEqual({ ...THEIRS, credHelpers });
  expect(first.stdout).toContain(`Added ${DEV_REGISTRY}.`);
  expect(first.stderr).toContain("docker-credential-oidc2aws is not on PATH");
  expect(expectSuccess(await helper(sandbox, "install")).stdout).not.toContain("Wrote");
  expect(requestCount(sandbox)).toBe(0);

  sandbox.write(".oidc2aws/oidcconfig", "[[[");
  expectSuccess(await helper(sandbox, "uninstall", `https://${DEV_REGISTRY}`));
  expect(Object.keys(JSON.parse(textIn(sandbox)).credHelpers)).toEqual(hosts.toSpliced(1, 1));
  expectSuccess(await helper(sandbox, "uninstall"));
  expect(textIn(sandbox)).toBe(original);
});

test("another helper's entry stays unless install names its host", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: 'Region = "eu-west-1"' });
  sandbox.write(FILE, JSON.stringify({ CredHelpers: { [DEV_REGISTRY]: "ecr-login" } }));
  expect(expectSuccess(await helper(sandbox, "install")).stdout).toContain("to the helper ecr-login");
  expectSuccess(await helper(sandbox, "uninstall"));
  expect(JSON.parse(textIn(sandbox))).toEqual({ CredHelpers: { [DEV_REGISTRY]: "ecr-login" } });
  expectSuccess(await helper(sandbox, "install", DEV_REGISTRY));
  expect(JSON.parse(textIn(sandbox))).toEqual({ CredHelpers: { [DEV_REGISTRY]: "oidc2aws" } });
});

test("install refuses a host that is not ECR's, and roles without a region", async () => {
  const sandbox = await sandboxed();
  expectFailure(await helper(sandbox, "install", DEV_REGISTRY, "ghcr.io"), 2, "ghcr.io is not a private ECR registry");
  expectFailure(await helper(sandbox, "install"), 2, "No role has a region", "Set Region");
});

const OURS = JSON.stringify({ credHelpers: { [DEV_REGISTRY]: "oidc2aws" } });
test.each([
  ["byte-order mark", `\ufeff${OURS}`],
  ["UTF-16", Buffer.from(`\ufeff${OURS}`, "utf16le")],
  ["not valid JSON", OURS.replace("}}", "},}")],
  ["credHelpers must be", OURS.replace("}}", ', "ghcr.io": 1}}')],
  ["the auth for ghcr.io", OURS.replace("}}", '}, "auths": {"ghcr.io": {"auth": "c2VjcmV0"}}}')],
])("a file that Docker cannot read (%s) is left alone, and doctor reports it", async (reason, content) => {
  const sandbox = await sandboxed();
  const file = sandbox.write(FILE, content);
  expectFailure(await helper(sandbox, "install", PROD_REGISTRY), 1, reason);
  expectFailure(await helper(sandbox, "uninstall"), 1, reason);
  expect(readFileSync(file)).toEqual(Buffer.from(content));
  expect((await examine(sandbox)).problems).toMatchObject([
    { check: "docker", detail: expect.stringContaining(reason) },
  ]);
});

test("doctor finds a helper's name or a host that Docker would not look up, and a registry without the helper", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}[registries]\n"${PROD_REGISTRY}" = "prod"` });
  sandbox.write("bin/docker-credential-oidc2aws", "", 0o755);
  const credHelpers = { [DEV_REGISTRY.toUpperCase()]: "oidc2aws", [PROD_REGISTRY]: "docker-credential-oidc2aws" };
  sandbox.write(FILE, JSON.stringify({ credHelpers }));
  const { checks } = await examine(sandbox, [], { env: { PATH: `${sandbox.home}/bin` } });
  expect(checks.filter(({ check }) => check === "docker")).toMatchObject([
    { status: "problem", fix: `Write ${DEV_REGISTRY}.` },
    { status: "problem", fix: 'Write "oidc2aws" there.' },
    { status: "note", fix: "Run `oidc2aws docker-credential install`." },
  ]);
});

test.each(["version", "--version"])("the helper answers %s", async (word) => {
  expect(expectSuccess(await callHelper(await sandboxed(), word)).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});
