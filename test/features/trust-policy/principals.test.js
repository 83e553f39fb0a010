import fc from "fast-check";
import { expect, test } from "vitest";
import { COMMERCIAL } from "../../../src/aws/partitions.ts";
import { TRUST_FORMATS } from "../../../src/features/trust-policy/formats.ts";
import { webIdentityTrust } from "../../../src/features/trust-policy/policy.ts";
import { anyText, forAll } from "../../support/property.js";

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
  expect(TRUST_FORMATS.terraform([{ name: "r", path: "/", trust }])).not.toMatch(/[^$]\$\{|[^%]%\{/);
});
