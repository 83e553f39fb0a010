import { expect, test } from "vitest";
import { sessionBehind, urlInToken } from "../../sandbox/eks.js";
import { ADMIN, ALIASES } from "../../sandbox/index.js";
import { expectFailure, expectSuccess, logins, requestCount, sandboxed } from "../../support/harness.js";

const API = "client.authentication.k8s.io";

const MINUTE_MS = 60_000;

async function credentialOf(sandbox, args, env) {
  return JSON.parse(expectSuccess(await sandbox.run(["eks", ...args, "--cluster", "main"], { env })).stdout);
}

test("a token is signed for one cluster, with no request once the role is cached, and ends with its keys", async () => {
  const sandbox = await sandboxed();
  const { aws } = sandbox;
  await credentialOf(sandbox, ["prod"]);
  const requests = requestCount(sandbox);
  const credential = await credentialOf(sandbox, ["prod"]);
  const { token, expirationTimestamp } = credential.status;
  expect(requestCount(sandbox)).toBe(requests);
  expect(credential).toMatchObject({ kind: "ExecCredential", apiVersion: `${API}/v1beta1` });

  const session = await sessionBehind(aws, token, "main");
  expect(session.roleArn).toBe(ADMIN);
  await expect(sessionBehind(aws, token, "other")).rejects.toThrow("wrong signature");
  const fourteenMinutesEarlier = new Date(Date.parse(expirationTimestamp) - 14 * MINUTE_MS).toISOString();
  expect(urlInToken(token).searchParams.get("X-Amz-Date")).toBe(fourteenMinutesEarlier.replace(/[-:]|\.000/g, ""));

  aws.sessionSeconds = 600;
  const { status } = await credentialOf(sandbox, ["prod", "--force"]);
  expect(Date.parse(status.expirationTimestamp)).toBe((await sessionBehind(aws, status.token, "main")).expiresAt);
});

test("the token names AWS's own STS in the role's region and partition, whatever endpoint gave the keys", async () => {
  const sandbox = await sandboxed();
  const china = "arn:aws-cn:iam::111111111111:role/staff";
  sandbox.addRole(china);
  sandbox.configure({ tables: `${ALIASES}region = "eu-west-1"\n` });
  for (const [args, env, host] of [
    [["dev"], {}, "sts.us-east-1.amazonaws.com"],
    [["dev"], { AWS_REGION: "ap-south-1", AWS_USE_FIPS_ENDPOINT: "true" }, "sts.ap-south-1.amazonaws.com"],
    [["prod"], { AWS_REGION: "ap-south-1" }, "sts.eu-west-1.amazonaws.com"],
    [[china, "--region", "cn-northwest-1"], {}, "sts.cn-northwest-1.amazonaws.com.cn"],
  ]) {
    const { token } = (await credentialOf(sandbox, args, env)).status;
    expect(urlInToken(token).host).toBe(host);
    await sessionBehind(sandbox.aws, token, "main");
  }
});

test("it answers in the version that kubectl asks for, and logs in even where kubectl keeps the keyboard", async () => {
  const sandbox = await sandboxed();
  const info = JSON.stringify({ kind: "ExecCredential", apiVersion: `${API}/v1`, spec: { interactive: false } });
  expect((await credentialOf(sandbox, ["dev"], { KUBERNETES_EXEC_INFO: info })).apiVersion).toBe(`${API}/v1`);
  expect(logins(sandbox)).toBe(1);

  for (const KUBERNETES_EXEC_INFO of ["{broken", '{"apiVersion":7}']) {
    const result = await sandbox.run(["eks", "dev", "--cluster", "main"], { env: { KUBERNETES_EXEC_INFO } });
    expect(JSON.parse(result.stdout).apiVersion).toBe(`${API}/v1beta1`);
    expect(result.stderr).toMatch("KUBERNETES_EXEC_INFO names no API version");
  }
});

test("bad input is refused before any login", async () => {
  const sandbox = await sandboxed();
  const minio = `[alias.minio]\narn = "arn:minio:iam:::role/x"\nstsEndpoint = "${sandbox.aws.url}"\n`;
  sandbox.configure({ tables: ALIASES + minio });
  for (const [args, status, fragment] of [
    [["dev"], 2, "--cluster NAME"],
    [["dev", "--cluster", "a\r\nhost: b"], 2, "not a cluster's name"],
    [["dev", "--cluster", "arn:aws:eks:eu-west-1:111111111111:cluster/main"], 2, "Write --cluster main."],
    [["minio", "--cluster", "main"], 2, "another STS server"],
    [["dev", "--cluster", "main", "--no-interactive"], 3, "oidc2aws auth"],
  ]) {
    expectFailure(await sandbox.run(["eks", ...args]), status, fragment);
  }
  expect(requestCount(sandbox)).toBe(0);
});
