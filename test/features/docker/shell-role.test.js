import { expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../../sandbox/index.js";
import { expectSuccess } from "../../support/harness.js";
import { callHelper, DEV_REGISTRY, PROD_REGISTRY } from "../../support/registries.js";
import { expectRefusal, passwordFiles, withRegistry } from "./command.support.js";

const READER = "arn:aws:iam::111111111111:role/reader";

async function withTwoRoles(registries = "") {
  const parts = await withRegistry();
  parts.sandbox.addRole(READER);
  parts.sandbox.configure({ tables: `${ALIASES}[alias.reader]\narn = "${READER}"\n[registries]\n${registries}` });
  return parts;
}

test.each([
  [{ OIDC2AWS_ROLE: "reader" }, READER],
  [{ OIDC2AWS_ROLE: READER }, READER],
  [{ AWS_PROFILE: "reader" }, READER],
  [{ OIDC2AWS_ROLE: "dev", AWS_PROFILE: "reader" }, STAFF],
])("%j settles a tie", async (env, roleArn) => {
  const { sandbox, get } = await withTwoRoles();
  expectSuccess(await sandbox.run(["profiles", "--write"]));
  expect((await get(DEV_REGISTRY, { env })).session.roleArn).toBe(roleArn);
});

test("a profile of another program or another config settles nothing", async () => {
  const { sandbox } = await withTwoRoles();
  for (const line of ["other-tool reader", "oidc2aws --config /elsewhere -alias reader"]) {
    sandbox.write(".aws/config", `[profile reader]\ncredential_process = ${line}\n`);
    expectRefusal(await callHelper(sandbox, "get", DEV_REGISTRY, { env: { AWS_PROFILE: "reader" } }), "Several roles");
  }
});

test("another role than that of exec is used with a warning that names both", async () => {
  const { sandbox } = await withTwoRoles(`"${DEV_REGISTRY}" = "dev"`);
  const warningUnder = async (role, host) =>
    expectSuccess(await callHelper(sandbox, "get", host, { env: { OIDC2AWS_ROLE: role } })).stderr;
  expect(await warningUnder("reader", DEV_REGISTRY)).toMatch(`dev (${STAFF}) for ${DEV_REGISTRY}, and not reader`);
  expect(await warningUnder("reader", PROD_REGISTRY)).toMatch(`prod (${ADMIN}) for ${PROD_REGISTRY}, and not reader`);
  expect(await warningUnder("dev", DEV_REGISTRY)).toBe("");
  expect(await warningUnder(STAFF, DEV_REGISTRY)).toBe("");
});

test("under exec --read-only the password comes from a read-only session, and is cached apart", async () => {
  const { sandbox, get } = await withRegistry();
  const full = await get(DEV_REGISTRY);
  const limited = await get(DEV_REGISTRY, { env: { OIDC2AWS_ROLE: "dev", OIDC2AWS_READ_ONLY: "1" } });
  expect(limited.session.accessKeyId).not.toBe(full.session.accessKeyId);
  expect(sandbox.aws.assumptions().at(-1).params["PolicyArns.member.1.arn"]).toMatch("/ReadOnlyAccess");
  expect((await get(DEV_REGISTRY)).password).toBe(full.password);
});

test("-env --read-only reaches the helper too, until the next -env", async () => {
  const { sandbox, get } = await withRegistry();
  const { stdout } = expectSuccess(await sandbox.run(["-env", "-shell=dotenv", "--read-only", "dev"]));
  const env = Object.fromEntries([...stdout.matchAll(/^(\w+)=(.*)$/gm)].map(([, ...pair]) => pair));
  expect((await get(DEV_REGISTRY, { env })).session.accessKeyId).toBe(env.AWS_ACCESS_KEY_ID);
  expect((await sandbox.run(["-env", "dev"], { env })).stdout).toContain("unset OIDC2AWS_READ_ONLY");
});

test("docker login says which role will be used, and docker logout needs no single role", async () => {
  const { sandbox, get } = await withTwoRoles();
  const env = { OIDC2AWS_ROLE: "reader" };
  const login = JSON.stringify({ ServerURL: DEV_REGISTRY, Username: "AWS", Secret: "x" });
  expect(expectSuccess(await callHelper(sandbox, "store", login, { env })).stderr).toContain(`reader (${READER})`);

  await get(DEV_REGISTRY, { env });
  await get(DEV_REGISTRY, { env: { OIDC2AWS_ROLE: "dev" } });
  expectSuccess(await callHelper(sandbox, "erase", DEV_REGISTRY));
  expect(passwordFiles(sandbox)).toEqual([]);
});
