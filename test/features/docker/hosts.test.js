import { expect, test } from "vitest";
import { parseEcrHost, registryHost } from "../../../src/features/docker/hosts.ts";

const ID = "111111111111";
const HOST = `${ID}.dkr.ecr.eu-west-1.amazonaws.com`;

function read(server) {
  const registry = parseEcrHost(registryHost(server) ?? "");
  if (!registry) return undefined;
  const { accountId, partition, region, variant } = registry;
  return [accountId, partition.id, region, variant.fips && "fips", variant.dualStack && "dual"]
    .filter(Boolean)
    .join(" ");
}

test.each([
  [HOST, "aws eu-west-1"],
  [`https://${HOST}`, "aws eu-west-1"],
  [`HTTPS://${HOST.toUpperCase()}:443/v2/app`, "aws eu-west-1"],
  [`${ID}.dkr.ecr-fips.us-gov-west-1.amazonaws.com`, "aws-us-gov us-gov-west-1 fips"],
  [`${ID}.dkr.ecr.cn-north-1.amazonaws.com.cn`, "aws-cn cn-north-1"],
  [`${ID}.dkr.ecr.eusc-de-east-1.amazonaws.eu`, "aws-eusc eusc-de-east-1"],
  [`${ID}.dkr.ecr.us-iso-east-1.c2s.ic.gov`, "aws-iso us-iso-east-1"],
  [`${ID}.dkr.ecr.us-isob-east-1.sc2s.sgov.gov`, "aws-iso-b us-isob-east-1"],
  [`${ID}.dkr.ecr.eu-isoe-west-1.cloud.adc-e.uk`, "aws-iso-e eu-isoe-west-1"],
  [`${ID}.dkr.ecr.us-isof-south-1.csp.hci.ic.gov`, "aws-iso-f us-isof-south-1"],
  [`${ID}.dkr-ecr.eu-west-1.on.aws`, "aws eu-west-1 dual"],
  [`${ID}.dkr-ecr-fips.us-east-1.on.aws`, "aws us-east-1 fips dual"],
  [`${ID}.dkr-ecr.cn-north-1.on.amazonwebservices.com.cn`, "aws-cn cn-north-1 dual"],
])("%s is ECR's", (server, meaning) => {
  expect(read(server)).toBe(`${ID} ${meaning}`);
});

test.each([
  "",
  "public.ecr.aws",
  "https://index.docker.io/v1/",
  `${HOST}.example.com`,
  `${HOST}.cn`,
  `x${HOST}`,
  `1${HOST}`,
  `example.com/${HOST}`,
  `${HOST}@example.com`,
  `${HOST}:443@example.com`,
  `${HOST}:5000`,
  `${HOST}\nexample.com`,
  `http://${HOST}`,
  HOST.replace("k", "\u212a"),
  `${ID}.dkr.ecr.s3.amazonaws.com`,
  `${ID}.dkr.ecr.s3-us-west-2.amazonaws.com`,
  `${ID}.dkr.ecr.cn-north-1.amazonaws.com`,
  `${ID}.dkr.ecr.eu-west-1.on.aws`,
  `${ID}.dkr-ecr.eu-west-1.amazonaws.com`,
  `${ID}.dkr-ecr.us-iso-east-1.undefined`,
])("%j is not", (server) => {
  expect(read(server)).toBeUndefined();
});
