import fc from "fast-check";
import { expect, test } from "vitest";
import { COMMERCIAL, partitionNamed } from "../../../src/aws/partitions.ts";
import { planConsoleSignIn } from "../../../src/features/console/sign-in-url.ts";
import { complaintOf } from "../../support/config.js";
import { anyText, forAll } from "../../support/property.js";

const visit = (request) => planConsoleSignIn({ partition: COMMERCIAL, logoutFirst: false, ...request }, {});

test.each([
  [undefined, "eu-west-1", "https://eu-west-1.console.aws.amazon.com/console/home?region=eu-west-1"],
  ["S3", undefined, "https://console.aws.amazon.com/s3/home"],
  ["/ec2/home#Instances", "eu-west-1", "https://eu-west-1.console.aws.amazon.com/ec2/home?region=eu-west-1#Instances"],
  [
    "https://s3.console.aws.amazon.com/s3?region=us-west-2",
    "eu-west-1",
    "https://s3.console.aws.amazon.com/s3?region=us-west-2",
  ],
])("the destination %s in %s is %s", (destination, region, url) => {
  expect(visit({ destination, region }).destination).toBe(url);
});

test("no destination leads outside the console", () => {
  const starts = fc.constantFrom(
    "",
    "//",
    "https://",
    "https://console.aws.amazon.com",
    "https://xconsole.aws.amazon.com",
    "javascript:",
  );
  forAll(starts, anyText, (start, text) => {
    const request = { destination: start + text };
    if (complaintOf(() => visit(request)).startsWith("USAGE")) return;
    expect(visit(request).destination).toMatch(/^https:\/\/([^/]+\.)?console\.aws\.amazon\.com\//);
  });
});

test("--logout-first uses the one host where it is known to work", () => {
  expect(visit({ logoutFirst: true }).federationUrl).toBe("https://us-east-1.signin.aws.amazon.com/federation");
  expect(complaintOf(() => visit({ logoutFirst: true, partition: partitionNamed("aws-cn") }))).toMatch(/^USAGE/);
  expect(complaintOf(() => visit({ partition: partitionNamed("aws-iso") }))).toMatch(/^USAGE/);
});
