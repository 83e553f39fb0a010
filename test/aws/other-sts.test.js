import { expect, test } from "vitest";
import { bodyOf, serve } from "../sandbox/http.js";
import { ALIASES } from "../sandbox/index.js";
import { FIRST } from "../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, sandboxed } from "../support/harness.js";

const MINIO = "arn:minio:iam:::role/nOybJqMNzNmroqEKq5D0";
const CEPH = "arn:aws:iam:::role/apps/reader";
const XML = '<?xml version="1.0" encoding="UTF-8"?>';

const stsError = (code, message) =>
  `${XML}\n<ErrorResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/"><Error><Type></Type><Code>${code}</Code><Message>${message}</Message></Error><RequestId>1</RequestId></ErrorResponse>`;
const s3Error = (code) =>
  `${XML}<Error><Code>${code}</Code><Message></Message><RequestId>tx1</RequestId><HostId>1-default</HostId></Error>`;

/** With an empty Arn as from MinIO, and nanoseconds as from Ceph. */
function grant({ DurationSeconds }) {
  const expiration = new Date(Date.now() + DurationSeconds * 1000).toISOString().replace("Z", "123456Z");
  const keys = "<AccessKeyId>Y4RJU1RNFGK48LGO9I2S</AccessKeyId><SecretAccessKey>s3cr3t</SecretAccessKey>";
  const result = `<AssumedRoleUser><Arn></Arn><AssumeRoleId></AssumeRoleId></AssumedRoleUser><Credentials>${keys}<SessionToken>t0k3n</SessionToken><Expiration>${expiration}</Expiration></Credentials>`;
  return `<AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult>${result}</AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`;
}

/** A server that knows one STS call, beside the simulated AWS. `server.refusal` is a status and a body. */
async function withOtherServer() {
  const sandbox = await sandboxed();
  const server = sandbox.closeWith(
    await serve(async (request, response) => {
      const params = Object.fromEntries(new URLSearchParams(await bodyOf(request)));
      const known = params.Action === "AssumeRoleWithWebIdentity";
      const [status, body] = server.refusal ?? (known ? [200, grant(params)] : [405, s3Error("MethodNotAllowed")]);
      response.writeHead(status).end(body);
    }),
  );
  const alias = (name, arn, keys = "") => `[alias.${name}]\narn = "${arn}"\nstsEndpoint = "${server.url}"\n${keys}\n`;
  sandbox.env.JOB_TOKEN = await sandbox.provider.sign(FIRST);
  const tables = alias("minio", MINIO, 'duration = "168h"') + alias("ceph", CEPH, 'region = "default"');
  const configure = (more) =>
    sandbox.write(".oidc2aws/oidcconfig", `TokenEnv = "JOB_TOKEN"\nCache = "file"\n${tables}${more}`);
  configure(ALIASES);
  return { sandbox, server, configure };
}

test("MinIO and Ceph give credentials beside AWS, with no account, and doctor finds nothing wrong", async () => {
  const { sandbox, server } = await withOtherServer();
  const printed = JSON.parse(expectSuccess(await sandbox.run(["minio"])).stdout);
  expect(Object.keys(printed)).toEqual(["Version", "AccessKeyId", "SecretAccessKey", "SessionToken", "Expiration"]);
  expect(Math.round((Date.parse(printed.Expiration) - Date.now()) / 86_400_000)).toBe(7);
  expect(expectSuccess(await sandbox.run(["-env", "ceph"])).stdout).toContain("AWS_REGION=default");
  await assume(sandbox, ["dev"]);
  expect(sandbox.aws.calls).toHaveLength(1);

  expect(expectSuccess(await sandbox.run(["doctor", "ceph"])).stdout).toMatch(
    /^ok +role +1 hop; .* gave credentials$/m,
  );
  server.refusal = [403, "Forbidden"];
  expect(expectSuccess(await sandbox.run(["doctor"])).stdout).toMatch(/^note +sts .*HTTP 403/m);
});

test("their refusals get advice that fits them", async () => {
  const { sandbox, server } = await withOtherServer();
  for (const [alias, refusal, ...fragments] of [
    ["minio", [400, stsError("InvalidParameterValue", `Role ${MINIO} does not exist`)], "MinIO prints at start-up"],
    [
      "minio",
      [400, stsError("InvalidParameterValue", "policy claim missing from the JWT token")],
      "policy claim names",
    ],
    ["minio", [400, stsError("InvalidParameterValue", "crypto/rsa: verification error")], "OpenID settings"],
    ["ceph", [403, s3Error("AccessDenied")], /AccessDenied\n/, "radosgw-admin role get"],
    ["ceph", [400, '{"Code":"InvalidArgument","Message":"a < b"}'], "InvalidArgument: a < b", "longest session"],
    ["ceph", [405, s3Error("MethodNotAllowed")], "rgw_s3_auth_use_sts"],
  ]) {
    server.refusal = refusal;
    const { stderr } = expectFailure(await sandbox.run([alias]), 1, `127.0.0.1:${server.port} refused`, ...fragments);
    expect(stderr).not.toMatch(/AWS|IAM|trust-policy/);
  }
});

test("the console and trust-policy refuse such a role", async () => {
  const { sandbox, configure } = await withOtherServer();
  expectFailure(await sandbox.run(["-login", "--print", "minio"]), 2, "has no AWS console");
  expectFailure(await sandbox.run(["trust-policy", "--from", "ceph"]), 2, `${CEPH} is not an AWS role`);
  expect(expectSuccess(await sandbox.run(["trust-policy"])).stdout).toContain("iam::111111111111:oidc-provider");
  configure("");
  expectFailure(await sandbox.run(["trust-policy"]), 2, `${MINIO} is not an AWS role`);
});
