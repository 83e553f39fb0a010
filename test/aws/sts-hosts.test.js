import { expect } from "vitest";
import { StsError } from "../sandbox/sts-rules.js";
import { assume, expectFailure, expectSuccess, sandboxed, testWith } from "../support/harness.js";
import { behindProxy } from "../support/public-hosts.js";

testWith(["openssl"], "FIPS and dual-stack choose STS's host, and share the cache with the plain one", async () => {
  const sandbox = await sandboxed();
  const hosts = ["sts-fips.us-east-1.amazonaws.com", "sts.us-east-1.api.aws", "sts-fips.us-east-1.api.aws"];
  await behindProxy(sandbox, hosts);
  // The generic endpoint is for S3's look-alikes, and must not get the token.
  const fips = { AWS_USE_FIPS_ENDPOINT: "True", AWS_ENDPOINT_URL: sandbox.provider.url };
  const session = await assume(sandbox, ["prod"], { env: fips });
  expect(await assume(sandbox, ["prod"])).toBe(session);

  sandbox.write(".aws/config", "[default]\nuse_fips_endpoint = true\nuse_dualstack_endpoint = true\n");
  await assume(sandbox, ["--force", "dev"], { env: { AWS_USE_FIPS_ENDPOINT: "false" } });
  expect((await sandbox.run(["doctor"])).stdout).toContain(`https://${hosts[2]}/ answers`);
  await assume(sandbox, ["dev"], { env: { AWS_ENDPOINT_URL_STS: sandbox.aws.url } });
  const named = new URL(sandbox.aws.url).host;
  expect(sandbox.aws.calls.map(({ host }) => host)).toEqual([hosts[0], hosts[0], hosts[1], hosts[2], named]);
  expectFailure(await sandbox.run(["--region", "eu-west-1", "dev"]), 1, "sts-fips.eu-west-1", "not every region has");
});

testWith(
  ["openssl"],
  "where a region is off, STS is asked in the main one, and the exported region stays",
  async () => {
    const sandbox = await sandboxed();
    const [optIn, off, main] = ["af-south-1", "eu-west-1", "us-east-1"].map((region) => `sts.${region}.amazonaws.com`);
    await behindProxy(sandbox, [optIn, off, main]);
    const { aws } = sandbox;
    aws.before = () => {
      const { host } = aws.calls.at(-1);
      if (host === optIn) throw new StsError(403, "InvalidClientTokenId", "The security token is invalid.");
      if (host === off) throw new StsError(403, "RegionDisabledException", "STS is not activated in this region.");
    };
    const { stdout } = expectSuccess(await sandbox.run(["-env", "--region", "af-south-1", "prod"]));
    expect(stdout).toContain("AWS_REGION=af-south-1");
    await assume(sandbox, ["--region", "af-south-1", "prod"]);
    const exported = Object.fromEntries([...stdout.matchAll(/^export (\w+)=(.*)$/gm)].map((line) => line.slice(1)));
    await assume(sandbox, ["dev"], { env: exported });
    await assume(sandbox, ["--region", "eu-west-1", "dev"]);
    expect(aws.calls.map(({ host }) => host)).toEqual([optIn, main, optIn, main, main, off, main]);

    const env = { AWS_ENDPOINT_URL_STS: `https://${optIn}` };
    expectFailure(await sandbox.run(["--force", "--region", "af-south-1", "dev"], { env }), 1, "is an opt-in region");
  },
);

for (const [partition, env, stsHost, signInHost, consoleHost] of [
  [
    "aws",
    { AWS_REGION: "eu-west-1" },
    "sts.eu-west-1.amazonaws.com",
    "signin.aws.amazon.com",
    "console.aws.amazon.com",
  ],
  [
    "aws-us-gov",
    { AWS_REGION: "eu-west-1" },
    "sts.us-gov-west-1.amazonaws.com",
    "signin.amazonaws-us-gov.com",
    "console.amazonaws-us-gov.com",
  ],
  [
    "aws-cn",
    { AWS_DEFAULT_REGION: "cn-northwest-1" },
    "sts.cn-northwest-1.amazonaws.com.cn",
    "signin.amazonaws.cn",
    "console.amazonaws.cn",
  ],
]) {
  testWith(["openssl"], `STS and console hosts follow an ARN in ${partition}`, async () => {
    const sandbox = await sandboxed();
    await behindProxy(sandbox, [stsHost, signInHost]);
    const role = `arn:${partition}:iam::111111111111:role/staff`;
    sandbox.addRole(role);
    const url = new URL(expectSuccess(await sandbox.run(["-login", "--print", role], { env })).stdout);
    expect(sandbox.aws.calls.map(({ host }) => host)).toEqual([stsHost, signInHost]);
    expect(url.host).toEqual(signInHost);
    expect(url.searchParams.get("Destination")).toEqual(`https://${consoleHost}/`);
  });
}
