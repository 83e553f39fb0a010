import fc from "fast-check";
import { expect, test } from "vitest";
import { explainBadArn, parseRoleArn } from "../../src/aws/arn.ts";
import { legalSessionName } from "../../src/aws/hop.ts";
import { COMMERCIAL, partitionNamed } from "../../src/aws/partitions.ts";
import { planConsoleVisit } from "../../src/features/console/sign-in-url.ts";
import { TRUST_FORMATS } from "../../src/features/trust-policy/formats.ts";
import { webIdentityTrust } from "../../src/features/trust-policy/policy.ts";
import { complaintOf } from "../support/config.js";
import { anyText, forAll } from "../support/property.js";

const roleParts = fc.record({
  partition: fc.constantFrom("aws", "aws-cn", "aws-us-gov", "aws-eusc", "aws-iso"),
  account: fc.stringMatching(/^\d{12}$/),
  path: fc.stringMatching(/^([!-.0-~]{1,9}\/){0,3}$/),
  name: fc.stringMatching(/^[\w+=,.@-]{1,64}$/),
});

test("a role ARN parses to its parts, and stops being one with a space anywhere in it", () => {
  forAll(roleParts, fc.nat(), ({ partition, account, path, name }, position) => {
    const text = `arn:${partition}:iam::${account}:role/${path}${name}`;
    expect(parseRoleArn(text)).toMatchObject({ text, account, name, path: `/${path}`, partition: { id: partition } });
    const spoilt = [...text].toSpliced(position % text.length, 0, " ").join("");
    expect(parseRoleArn(spoilt)).toBeUndefined();
    expect(explainBadArn(spoilt).hint).toContain(":role/");
  });
});

test("any name becomes a legal session name, and a legal one stays as it is", () => {
  forAll(fc.string({ unit: "binary", maxLength: 100, size: "max" }), (name) =>
    expect(legalSessionName(name)).toMatch(/^[\w+=,.@-]{2,64}$/),
  );
  forAll(fc.stringMatching(/^[\w+=,.@-]{2,64}$/), (name) => expect(legalSessionName(name)).toBe(name));
});

const visit = (request) => planConsoleVisit({ partition: COMMERCIAL, logoutFirst: false, ...request }, {});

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

const trustFor = (claims, people) =>
  webIdentityTrust({ aud: "app", sub: "me", ...claims }, COMMERCIAL, "111111111111", {
    subs: [],
    emails: [],
    ...people,
  });

test.each(["https://accounts.google.com", "accounts.google.com"])("Google, as %s, is a built-in principal", (iss) => {
  const { policy, provider } = trustFor({ iss });
  expect(provider).toBeUndefined();
  expect(policy.Statement[0].Principal).toEqual({ Federated: "accounts.google.com" });
  expect(policy.Statement[0].Condition).toEqual({
    StringEquals: { "accounts.google.com:aud": "app", "accounts.google.com:sub": "me" },
  });
});

test("every statement of a trust policy pins a person", () => {
  forAll(fc.array(anyText, { maxLength: 2 }), fc.array(anyText, { maxLength: 2 }), (subs, emails) => {
    const { Statement } = trustFor({ iss: "https://a.example/realm" }, { subs, emails }).policy;
    expect(Statement.length).toBeGreaterThan(0);
    for (const { Condition } of Statement) {
      expect(Object.keys(Condition.StringEquals)).toEqual([
        "a.example/realm:aud",
        expect.stringMatching(/:(sub|email)$/),
      ]);
    }
  });
});

test("a token's text starts no policy variable and no Terraform template", () => {
  const open = "{";
  const trust = trustFor({ iss: "https://a.example", sub: `$${open}file("x")}%${open}if}` });
  expect(trust.policy.Statement[0].Condition.StringEquals["a.example:sub"]).toBe(
    `$${open}$}${open}file("x")}%${open}if}`,
  );
  expect(TRUST_FORMATS.terraform(trust, { name: "r", path: "/" })).not.toMatch(/[^$]\$\{|[^%]%\{/);
});
