import { X509Certificate } from "node:crypto";
import { beforeAll, expect, test } from "vitest";
import { ALIASES, STAFF } from "../sandbox/index.js";
import { assume, expectFailure, expectSuccess, runWords } from "../support/harness.js";
import { startGlewlwyd } from "./providers/glewlwyd.js";
import { startCeph } from "./support/ceph.js";
import { newRedirectUrl, publishedKeys, sandboxAt } from "./support/real-provider.js";

const CLIENT = { clientId: "storage-cli", redirectUrl: newRedirectUrl() };

let glewlwyd;
let ceph;
beforeAll(async () => {
  glewlwyd = await startGlewlwyd();
  return glewlwyd.close;
});
beforeAll(async () => {
  ceph = await startCeph();
  return ceph.close;
});
beforeAll(async () => {
  const { issuer } = glewlwyd;
  await glewlwyd.addClient({ ...CLIENT, method: "none" });
  const [certificate] = (await publishedKeys(glewlwyd)).keys[0].x5c;
  const { fingerprint } = new X509Certificate(Buffer.from(certificate, "base64"));
  await ceph.trustProvider(issuer, CLIENT.clientId, fingerprint.replaceAll(":", ""));
  await ceph.addRole({ path: "/teams/", name: "storage", issuer, clientId: CLIENT.clientId });
  await ceph.addRole({ path: "/", name: "closed", issuer, clientId: "another-client" });
});

/** One config, and one login, for Ceph and for AWS. */
async function loggedIn() {
  const alias = (name, role, keys = "") =>
    `[alias.${name}]\narn = "arn:aws:iam:::role/${role}"\nstsEndpoint = "${ceph.url}"\n${keys}\n`;
  const tables = [
    ALIASES,
    alias("store", "teams/storage"),
    alias("long", "teams/storage", 'duration = "8h"'),
    alias("closed", "closed"),
    alias("missing", "missing"),
  ].join("");
  const sandbox = await sandboxAt(glewlwyd, CLIENT, { tables });
  expectSuccess(await sandbox.throughLogin(sandbox.start(["auth"])));
  return sandbox;
}

test("a role of Ceph's form stores and reads an object, beside a role at AWS", async () => {
  const sandbox = await loggedIn();
  const printed = JSON.parse(expectSuccess(await sandbox.run(["store"])).stdout);
  expect(Object.keys(printed)).toEqual(["Version", "AccessKeyId", "SecretAccessKey", "SessionToken", "Expiration"]);
  expect(sandbox.aws.calls).toEqual([]);

  const object = `:s3,provider=Ceph,env_auth,endpoint="${ceph.url}":bucket/report.txt`;
  const rclone = ["rclone", "--retries=1", "--low-level-retries=1"];
  const file = sandbox.write("report.txt", "stored at Ceph");
  expectSuccess(await sandbox.run(["exec", "store", "--", ...rclone, "copyto", file, object]));

  expectSuccess(await sandbox.run(["profiles", "--write"]));
  const read = (AWS_PROFILE) => runWords(sandbox, [...rclone, "cat", object], { env: { AWS_PROFILE } });
  expect(expectSuccess(await read("store")).stdout).toBe("stored at Ceph");

  expect((await assume(sandbox, ["dev"])).roleArn).toBe(STAFF);
  expect(await read("dev")).toMatchObject({ stdout: "", stderr: expect.stringContaining("status code: 40") });
});

test("its refusals, which carry no message, are explained in Ceph's terms", async () => {
  const sandbox = await loggedIn();
  expectFailure(await sandbox.run(["missing"]), 1, "AccessDenied", "radosgw-admin role get");
  expectFailure(await sandbox.run(["closed"]), 1, "AccessDenied", "app_id", `aud=${CLIENT.clientId}`);
  expectFailure(await sandbox.run(["long"]), 1, "InvalidArgument", "duration of alias long");
});

test("doctor raises no false alarm about the gateway", async () => {
  const sandbox = await loggedIn();
  const { checks } = JSON.parse(expectSuccess(await sandbox.run(["doctor", "store", "--json"])).stdout);
  expect(checks.filter(({ status }) => status === "problem")).toEqual([]);
  expect(checks).toContainEqual(expect.objectContaining({ check: "role", status: "ok" }));
});
