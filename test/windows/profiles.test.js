import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { ALIASES, STAFF } from "../sandbox/index.js";
import { expectFailure, expectSuccess, logins } from "../support/harness.js";
import { arnsThrough, askGoSdk, windowsAccount } from "./support/account.js";
import { DRIVE, NODE, onDrive } from "./support/remote.js";
import { ACCOUNT } from "./support/wine.js";

const STAFF_SESSION = "arn:aws:sts::111111111111:assumed-role/staff/first@example.com";
const BY_ALL = { go: STAFF_SESSION, js: STAFF_SESSION, botocore: STAFF_SESSION };
const REWRITE = "Run `oidc2aws profiles --write`.";
const HEALTHY = [{ status: "ok" }];

function nodeIn(folder) {
  mkdirSync(join(DRIVE, folder), { recursive: true });
  copyFileSync(join(DRIVE, "kit", "node.exe"), join(DRIVE, folder, "node.exe"));
  return onDrive(folder, "node.exe");
}

test("an account with a space and accents goes from init to a signed call from the Go SDK", async () => {
  const account = await windowsAccount(ACCOUNT);
  const { issuer, clientId, clientSecret } = account.sandbox.provider;
  const client = [
    "--provider",
    issuer,
    "--client-id",
    clientId,
    ...(clientSecret ? ["--client-secret", clientSecret] : []),
  ];
  expectSuccess(await account.run(["init", ...client, "--alias", "dev", "--role", STAFF]));
  expectSuccess(await account.run(["profiles", "--write"]));
  expect(await arnsThrough(account, "dev")).toEqual(BY_ALL);
  expect(logins(account.sandbox)).toBe(1);
  expect(await account.profileFindings()).toMatchObject(HEALTHY);

  expectSuccess(await account.run(["profiles", "--remove"]));
  expect(account.read(".aws/config"), "the AWS config").toBe("");
  expect(account.list(".oidc2aws")).not.toContain("launchers");
});

test.each([
  { name: "plain", nodeFolder: "node", config: "users/plain/work.toml" },
  { name: "alice", config: "Équipe R&D/100% #1;a+20^(x).toml" },
  { name: "Иван 山田 #1", nodeFolder: "users/Иван 山田 #1/nvm/v22", config: "users/Иван 山田 #1/work.toml" },
  { name: "R&D ^ (é)!", npmPrefix: "Outils & été 5%/npm", nodeFolder: "Outils & été 5%/nœud", config: "設定/c.toml" },
  { name: "100% O'Neil", nodeFolder: "Program Files (x86)/R&D, node", config: "users/100% O'Neil/é.toml" },
])("every consumer runs the profile of %j", async ({ name, nodeFolder, npmPrefix, config }) => {
  const node = nodeFolder && nodeIn(nodeFolder);
  const account = await windowsAccount(name, { node, npmPrefix });
  const tables = `[alias."prod/admin"]\narn = "${STAFF}"\n`;
  const configFile = account.write(`../../${config}`, account.configText(undefined, tables));
  expectSuccess(await account.run(["profiles", "--write", "--config", configFile]));
  expect(account.read(".aws/config")).toMatch(/^[\n !#-~]+$/);
  expect(await arnsThrough(account, "prod/admin")).toEqual(BY_ALL);
  expect(await account.profileFindings()).toMatchObject(HEALTHY);

  account.write(`../../${config}`, account.configText(undefined, ""));
  expectSuccess(await account.run(["profiles", "--write", "--config", configFile]));
  expect(account.read(".aws/config"), "the AWS config").toBe("");
  expect(account.list(".oidc2aws/launchers"), "launchers").toEqual([]);
  expect(existsSync(join(DRIVE, nodeFolder ?? "Program Files/nodejs", "node.exe"))).toBe(true);
});

test("the launcher keeps the caller's folder, and passes a failure on", async () => {
  const account = await windowsAccount("Ana Launcher");
  const tokenCommand = JSON.stringify([NODE, "-e", "console.error(process.cwd()); process.exit(1)"]);
  account.write(".oidc2aws/oidcconfig", `TokenCommand = ${tokenCommand}\n${ALIASES}`);
  await account.run(["profiles", "--write"]);
  const { stderr } = await askGoSdk(account, "dev", { cwd: onDrive("kit") });
  expect(stderr).toContain(`ended with status 1. ${onDrive("kit")}`);
  expect(stderr).toContain("exit status 1");
});

// The standalone executable does not start under Wine, so the Go client stands in for a command of one word.
test("a launcher runs an executable that has no script", async () => {
  const account = await windowsAccount("Éva Standalone");
  account.configure();
  await account.run(["profiles", "--write"]);
  const executable = account.write("mes outils/où.exe", readFileSync(join(DRIVE, "kit", "go-client.exe")));
  const source = fileURLToPath(new URL("../../src/features/profiles/launcher.ts", import.meta.url));
  buildSync({ entryPoints: [source], outfile: account.local("launcher.cjs"), bundle: true, platform: "node" });
  const install = "require('./launcher.cjs').installLauncher(process, [process.argv[1]])";
  const call = expectSuccess(await account.startProgram(NODE, ["-p", install, executable]).done).stdout.trim();

  const options = { shell: true, env: { AWS_PROFILE: "dev", AWS_REGION: "us-east-1" } };
  const result = await account.startProgram(`${call} ${account.sandbox.aws.url}`, [], options).done;
  expect(expectSuccess(result).stdout.trim()).toBe(STAFF_SESSION);
});

test("doctor spots each line that a consumer cannot run, and --write repairs those that are ours", async () => {
  const account = await windowsAccount("Old Release");
  account.configure();
  account.write("npm/oidc2aws.cmd", "");
  const env = { PATH: `${account.home}\\npm` };
  const asReleased = (name) => `credential_process = C:"${NODE.slice(2)}" "${account.script}" -alias ${name}\n`;
  const own = "[profile mine]\ncredential_process = oidc2aws dev\n";
  const marker = "# managed by oidc2aws profiles: credential_process\n";
  account.write(
    ".aws/config",
    `${own}[profile dev]\n${marker}${asReleased("dev")}[profile prod]\n${asReleased("prod")}`,
  );
  expect((await askGoSdk(account, "dev")).status).toBe(1);

  const mine = { detail: expect.stringMatching(/mine: .* no \.exe/), fix: expect.stringContaining("your own") };
  expect(await account.profileFindings({ env })).toMatchObject([
    mine,
    { detail: expect.stringMatching(/dev: .*Terraform/), fix: REWRITE },
    { detail: expect.stringMatching(/prod: .*Terraform/), fix: REWRITE },
  ]);
  expectSuccess(await account.run(["profiles", "--write"]));
  expect(await account.profileFindings({ env })).toMatchObject([mine]);
  expect(expectSuccess(await askGoSdk(account, "prod")).stdout).toContain("assumed-role/admin/");
});

test("a launcher that is damaged, gone, or left behind by Node is reported and replaced", async () => {
  const node = nodeIn("old node");
  const account = await windowsAccount("Mover", { node });
  account.configure(undefined, `[alias.dev]\narn = "${STAFF}"`);
  await account.run(["profiles", "--write"]);
  const [id] = account.list(".oidc2aws/launchers");
  const fault = (pattern) => [{ detail: expect.stringMatching(pattern), fix: REWRITE }];

  account.write(`.oidc2aws/launchers/${id}/oidc2aws.cmd`, "");
  expect(await account.profileFindings()).toMatchObject(fault(/launcher is out of date/));
  rmSync(account.local(".oidc2aws/launchers"), { recursive: true });
  expect(await account.profileFindings()).toMatchObject(fault(/launcher is gone/));
  await account.run(["profiles", "--write"]);

  renameSync(join(DRIVE, "old node"), join(DRIVE, "older node"));
  const withNewNode = (...args) => account.startProgram(NODE, [account.script, ...args]).done;
  expect((await withNewNode("doctor")).stdout).toContain(`its command ${node} is gone`);
  // Another AWS config's profiles come and go without touching this one's launcher.
  for (const args of [["--write"], ["--remove"]]) {
    const env = { AWS_CONFIG_FILE: `${account.home}\\other` };
    expectSuccess(await account.startProgram(NODE, [account.script, "profiles", ...args], { env }).done);
  }
  expect(account.list(".oidc2aws/launchers")).toEqual([id]);
  expectSuccess(await withNewNode("profiles", "--write"));
  expect(account.list(".oidc2aws/launchers")).toEqual([expect.not.stringContaining(id)]);
  expect(expectSuccess(await askGoSdk(account, "dev")).stdout.trim()).toBe(STAFF_SESSION);
});

test("where no line can be made, profiles says what to do and writes none", async () => {
  const account = await windowsAccount("No Line");
  const config = account.configure(undefined, `${ALIASES}[alias."a%b"]\narn = "${STAFF}"`);
  // It starts as a network path does, and needs no server.
  const env = { USERPROFILE: `\\\\.\\${account.home}`, AWS_CONFIG_FILE: `${account.home}\\aws` };
  expectFailure(
    await account.run(["profiles", "--write", "--config", config], { env }),
    1,
    "No profile line",
    "oidc2aws exec",
  );
  expect(account.list(".")).not.toContain("aws");

  const { stdout, stderr } = expectSuccess(await account.run(["profiles"]));
  expect(stderr).toContain('"a%b" gets no profile');
  expect(stdout.match(/\[.*\]/g)).toEqual(["[profile dev]", "[profile prod]"]);
});
