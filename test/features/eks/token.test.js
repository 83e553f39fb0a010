import { expect, test } from "vitest";
import { partitionOfRegion } from "../../../src/aws/partitions.ts";
import { signEksToken } from "../../../src/features/eks/token.ts";
import { sessionBehind, urlInToken } from "../../sandbox/eks.js";

const KEYS = { accessKeyId: "ASIA1", secretAccessKey: "secret", sessionToken: "a+b/c=", expiresAt: Infinity };

async function tokenFor(region, keys = KEYS) {
  return (await signEksToken({ name: "main", partition: partitionOfRegion(region), region }, keys, Date.now())).token;
}

test.each([
  ["us-gov-east-1", "amazonaws.com"],
  ["cn-north-1", "amazonaws.com.cn"],
  ["eusc-de-east-1", "amazonaws.eu"],
  ["us-iso-east-1", "c2s.ic.gov"],
  ["us-isob-east-1", "sc2s.sgov.gov"],
  ["eu-isoe-west-1", "cloud.adc-e.uk"],
  ["us-isof-south-1", "csp.hci.ic.gov"],
])("a token for %s is signed for STS under %s", async (region, suffix) => {
  const token = await tokenFor(region);
  expect(urlInToken(token).host).toBe(`sts.${region}.${suffix}`);
  expect(await sessionBehind({ sessions: new Map([["ASIA1", KEYS]]) }, token, "main")).toBe(KEYS);
});

test("a token that EKS would refuse for its size is an error that names the cause", async () => {
  const withSessionToken = (length) => tokenFor("eu-west-1", { ...KEYS, sessionToken: "x".repeat(length) });
  expect((await withSessionToken(2690)).length).toBeGreaterThan(4000);
  await expect(withSessionToken(2700)).rejects.toMatchObject({
    message: expect.stringMatching("EKS takes 4096 at most"),
    hint: expect.stringMatching("session tags"),
  });
});
