import { expect, test } from "vitest";
import { MANIFEST } from "../sandbox/ecr.js";
import { ADMIN } from "../sandbox/index.js";
import { expectSuccess, logins, runWords } from "../support/harness.js";
import { PROD_REGISTRY, writeCredHelpers } from "../support/registries.js";
import { PUBLIC_REGISTRY, startCloud } from "./support/cloud.js";
import { installed } from "./support/installed.js";

// Both talk to the registry themselves, and so need no engine.
const CLIENTS = {
  skopeo: (host) => ["skopeo", "inspect", "--raw", `docker://${host}/app:1`],
  docker: (host) => ["docker", "manifest", "inspect", `${host}/app:1`],
};

async function expectPull(sandbox, client, host) {
  expect(JSON.parse(expectSuccess(await runWords(sandbox, CLIENTS[client](host))).stdout)).toEqual(MANIFEST);
}

test("after one login, kubectl, skopeo and docker all get in through the installed package", async () => {
  const sandbox = await installed();
  const { ecr, registry, whoAmI } = await startCloud(sandbox);
  expectSuccess(await sandbox.run(["auth"]));
  sandbox.env.BROWSER = undefined;

  const entry = expectSuccess(await sandbox.run(["eks", "prod", "--cluster", "main", "--kubeconfig"])).stdout;
  expect(expectSuccess(await whoAmI("prod@main", entry)).stdout).toMatch("assumed-role/admin/");

  expect((await runWords(sandbox, CLIENTS.skopeo(PROD_REGISTRY))).stderr).toMatch(/unauthorized|401/i);
  expectSuccess(await sandbox.run(["docker-credential", "install", PROD_REGISTRY]));
  await Promise.all(["skopeo", "docker", "skopeo"].map((client) => expectPull(sandbox, client, PROD_REGISTRY)));
  expect(new Set(registry.visitors)).toEqual(new Set([ADMIN]));
  expect(logins(sandbox), "logins").toBe(1);
  expect(ecr.calls, "calls to ECR").toHaveLength(1);
});

test("with a broken config, another registry still works, and skopeo shows why ECR does not", async () => {
  const sandbox = await installed();
  await startCloud(sandbox);
  writeCredHelpers(sandbox, [PROD_REGISTRY, PUBLIC_REGISTRY]);
  sandbox.write(".oidc2aws/oidcconfig", "[[[");
  for (const client of Object.keys(CLIENTS)) await expectPull(sandbox, client, PUBLIC_REGISTRY);
  expect((await runWords(sandbox, CLIENTS.skopeo(PROD_REGISTRY))).stderr).toMatch(sandbox.configFile);
});

test("a script's own docker login and logout go on working", async () => {
  const sandbox = await installed();
  const { ecr } = await startCloud(sandbox);
  writeCredHelpers(sandbox, [PROD_REGISTRY]);
  await expectPull(sandbox, "docker", PROD_REGISTRY);
  const login = sandbox.startProgram("docker", ["login", "--username", "AWS", "--password-stdin", PROD_REGISTRY]);
  login.child.stdin.end([...ecr.passwords.keys()][0]);
  expect(expectSuccess(await login.done).stderr).toContain("Docker will use prod");
  expectSuccess(await runWords(sandbox, ["docker", "logout", PROD_REGISTRY]));
  await expectPull(sandbox, "docker", PROD_REGISTRY);
  expect(ecr.calls).toHaveLength(2);
});
