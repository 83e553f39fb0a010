import fc from "fast-check";
import { expect, test } from "vitest";
import { explainBadArn, parseRoleArn } from "../../src/aws/arn.ts";
import { toSessionName } from "../../src/aws/hop.ts";
import { forAll } from "../support/property.js";

const roleParts = fc.record({
  partition: fc.constantFrom("aws", "aws-cn", "aws-us-gov", "aws-eusc", "aws-iso"),
  account: fc.stringMatching(/^\d{12}$/),
  path: fc.stringMatching(/^([!-.0-~]{1,9}\/){0,3}$/),
  name: fc.stringMatching(/^[\w+=,.@-]{1,64}$/),
});

test("a role ARN parses to its parts, and stops being one with a space anywhere in it", () => {
  forAll(roleParts, fc.nat(), ({ partition, account, path, name }, position) => {
    const text = `arn:${partition}:iam::${account}:role/${path}${name}`;
    expect(parseRoleArn(text)).toMatchObject({
      text,
      accountId: account,
      name,
      path: `/${path}`,
      partition: { id: partition },
    });
    const spoilt = [...text].toSpliced(position % text.length, 0, " ").join("");
    expect(parseRoleArn(spoilt)).toBeUndefined();
    expect(explainBadArn(spoilt).hint).toContain(":role/");
  });
});

test("any name becomes a legal session name, and a legal one stays as it is", () => {
  forAll(fc.string({ unit: "binary", maxLength: 100, size: "max" }), (name) =>
    expect(toSessionName(name)).toMatch(/^[\w+=,.@-]{2,64}$/),
  );
  forAll(fc.stringMatching(/^[\w+=,.@-]{2,64}$/), (name) => expect(toSessionName(name)).toBe(name));
});
