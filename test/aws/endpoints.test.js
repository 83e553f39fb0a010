import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isOptInRegion, partitionOfRegion, regionalStsEndpoint } from "../../src/aws/partitions.ts";
import { stsUrl } from "../../src/aws/sts.ts";

function urlIn(region, env) {
  const home = join(tmpdir(), "oidc2aws-no-home");
  const host = { env: { HOME: home, USERPROFILE: home, ...env }, platform: process.platform };
  return stsUrl({ host }, { region, isCustom: false });
}

test.each([
  "eu-west-1",
  "xx-future-9",
  "us-gov-east-1",
  "cn-north-1",
  "eusc-de-east-1",
  "us-iso-east-1",
  "us-isob-east-1",
  "eu-isoe-west-1",
  "us-isof-south-1",
])("in %s the SDK's plain endpoint is the one that the cache is keyed by", (region) => {
  expect(urlIn(region)).toBe(regionalStsEndpoint(partitionOfRegion(region), region));
});

test("GovCloud's plain host is its FIPS host, and China has its own dual-stack domain", () => {
  expect(urlIn("us-gov-west-1", { AWS_USE_FIPS_ENDPOINT: "true" })).toBe("https://sts.us-gov-west-1.amazonaws.com/");
  expect(urlIn("cn-north-1", { AWS_USE_DUALSTACK_ENDPOINT: "true" })).toBe(
    "https://sts.cn-north-1.api.amazonwebservices.com.cn/",
  );
});

test("only the newer commercial regions are opt-in", () => {
  const optIn = ["af-south-1", "ap-southeast-3", "eu-central-2", "ca-west-1"];
  const others = ["us-west-2", "ap-northeast-3", "eu-central-1", "sa-east-1", "cn-north-1", "us-gov-east-1", "default"];
  expect([...optIn, ...others].filter(isOptInRegion)).toEqual(optIn);
});
