import fc from "fast-check";
import { expect, test } from "vitest";
import { wrapLines } from "../../src/system/terminal/wrap.ts";
import { forAll } from "../support/property.js";

test("wrapping keeps every word whole, and fits the width wherever the words do", () => {
  const words = fc.array(fc.stringMatching(/^[a-z.,-]{1,20}$/), { minLength: 1 });
  forAll(words, fc.integer({ min: 20, max: 80 }), (given, width) => {
    const lines = wrapLines(given.join(" "), width);
    expect(lines.join(" ")).toBe(given.join(" "));
    expect(lines.filter((line) => line.length > width)).toEqual([]);
  });
});

test.each([
  "`oidc2aws exec dev -- aws s3 ls`",
  "/home/a b/My Documents/config",
  "C:\\Users\\A B\\.aws\\config",
  "https://example.com/a/very/long/path?and=query",
])("%s stays on one line", (whole) => {
  expect(wrapLines(`Please look at ${whole} now`, 20)).toContain(whole);
});

test("without a width, as for a pipe, nothing is wrapped", () => {
  expect(wrapLines("word ".repeat(100), undefined)).toHaveLength(1);
});

test("a closing quote opens no unbreakable span", () => {
  const json = `{ "Federated": "${"a".repeat(61)}" }, "Action": "sts:AssumeRole" }`;
  expect(wrapLines(json, 70).filter((line) => line.length > 70)).toEqual([]);
});
