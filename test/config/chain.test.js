import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDuration } from "../../src/config/duration.ts";
import { chainOf, complaintOf, configOf, PROVIDER } from "../support/config.js";
import { anyText, forAll } from "../support/property.js";

const [A, B, C] = ["a", "b", "c"].map((name) => `arn:aws:iam::111111111111:role/${name}`);
const GOV = "arn:aws-us-gov:iam::111111111111:role/a";
const arnsOf = ({ hops }) => hops.map(({ role }) => role.text);

test("roleChain wins over sourceRole and arn, and an alias expands in place", () => {
  const config = `${PROVIDER}[alias.x]\narn = "${C}"\nsourceRole = "${C}"\nroleChain = ["${A}", "${B}"]\n[alias.y]\narn = "${B}"\nsourceRole = "${A}"\nroleChain = []`;
  expect(arnsOf(chainOf(config, [C, "x", C]))).toEqual([C, A, B, C]);
  expect(arnsOf(chainOf(config, ["y"]))).toEqual([A, B]);
});

test("names keep their case, may be those of Object's members, and a bad alias spoils no other", () => {
  const config = `${PROVIDER}[alias.x]\narn = "${A}"\n[alias.X]\narn = "${B}"\n[alias.__proto__]\narn = "${C}"\n[alias.bad]\narn = "?"`;
  expect(["x", "X", "__proto__"].flatMap((name) => arnsOf(chainOf(config, [name])))).toEqual([A, B, C]);
  expect(complaintOf(() => chainOf(config, ["constructor"]))).toMatch(/^UNKNOWN_ALIAS/);
});

test("flags win over the environment, which wins over the config", () => {
  const config = `${PROVIDER}Flow = "paste"\nCache = "none"\nCaBundle = "ca.pem"`;
  const env = { OIDC2AWS_FLOW: "device", OIDC2AWS_CACHE: "file", AWS_CA_BUNDLE: "~/env.pem" };
  const effective = (options) => [
    chainOf(config, [A], options).idp.flow,
    configOf(config, options).settings.cache,
    configOf(config, options).settings.caBundle,
  ];
  expect(effective({})).toEqual(["paste", "none", "/home/me/.oidc2aws/ca.pem"]);
  expect(effective({ env })).toEqual(["device", "file", "/home/me/env.pem"]);
  expect(effective({ env, flow: "browser", cache: "auto" }).slice(0, 2)).toEqual(["browser", "auto"]);
});

test.each([
  ["", A, {}, "https://sts.us-east-1.amazonaws.com/"],
  ['Region = "eu-west-2"', A, { AWS_REGION: "sa-east-1" }, "https://sts.eu-west-2.amazonaws.com/"],
  ["", A, { AWS_REGION: "cn-north-1", AWS_DEFAULT_REGION: "ap-south-1" }, "https://sts.ap-south-1.amazonaws.com/"],
  ["", A, { AWS_REGION: "x.example/" }, "https://sts.us-east-1.amazonaws.com/"],
  ['Region = "eu-west-2"', GOV, {}, "https://sts.us-gov-west-1.amazonaws.com/"],
  ["", A.replace("aws", "aws-eusc"), {}, "https://sts.eusc-de-east-1.amazonaws.eu/"],
  ["", A.replace("aws", "aws-iso-b"), {}, "https://sts.us-isob-east-1.sc2s.sgov.gov/"],
  ['StsEndpoint = "https://a.example"', A, { AWS_ENDPOINT_URL_STS: "https://b.example" }, "https://b.example/"],
])("with %j, %s and %j, STS is %s", (keys, role, env, endpoint) => {
  expect(chainOf(PROVIDER + keys, [role], { env }).sts.endpoint).toBe(endpoint);
});

test("a chain stays in one partition", () => {
  expect(complaintOf(() => chainOf(PROVIDER, [A, GOV]))).toContain("cannot cross");
});

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(", ");

test.each([
  ['duration = "8h"', /duration .* is 8h, but AWS limits a chained role's session to 1h/],
  ["duration = 899", /between 15m and 12h/],
  ['sessionName = "auth0|1"', /sessionName .* 2 to 64/],
  ['externalId = "a b"', /externalId/],
  ['policy = "{"', /JSON policy/],
  [`policy = '{"a":"☃"}'`, /U\+00FF/],
  [`policy = '{"a":"${"x".repeat(2030)}"}'\npolicyArns = ["arn:aws:iam::aws:policy/A"]`, /over 2,048/],
  [`policyArns = [${many(11, (index) => `"arn:aws:iam::aws:policy/P${index}"`)}]`, /at most 10/],
  ['policyArns = ["arn:aws:iam::999999999999:policy/A"]', /own account/],
  ['policyArns = ["ReadOnlyAccess"]', /must list policy ARNs/],
  ['tags = { a = "x,y" }', /bad tag "a"/],
  ['tags = { a = "1", A = "2" }', /letter case/],
  [`tags = { ${many(51, (index) => `k${index} = ""`)} }`, /at most 50/],
  ['tags = { TEAM = "x" }', /earlier role passes on/],
  ['transitiveTagKeys = ["nope"]', /not among this role's tags/],
  ['sourceIdentity = "aws:me"', /sourceIdentity .* 2 to 64/],
  ['sourceIdentity = "other"', /cannot change/],
])("hop key %# is checked against STS's limits", (keys, problem) => {
  const middle = `{ arn = "${B}", tags = { team = "a" }, transitiveTagKeys = ["Team"], sourceIdentity = "me" }`;
  const complaint = complaintOf(() =>
    chainOf(`${PROVIDER}[alias.x]\nroleChain = ["${A}", ${middle}, "${C}"]\n${keys}`, ["x"]),
  );
  expect(complaint).toMatch(/^CONFIG_INVALID .*oidcconfig:5: /);
  expect(complaint).toMatch(problem);
});

test("a duration is the sum of its parts, however it is spaced", () => {
  forAll(fc.nat(99), fc.nat(999), fc.nat(999), fc.constantFrom("", " "), (hours, minutes, seconds, space) => {
    const total = hours * 3600 + minutes * 60 + seconds || undefined;
    const text = [hours && `${hours}h`, minutes && `${minutes}${space}M`, seconds && `${seconds}s`]
      .filter(Boolean)
      .join(space);
    expect([text, String(total), total].map(parseDuration)).toEqual([total, total, total]);
  });
});

test("anything else is no duration", () => {
  expect(["", "h", "1 5m", "30m1h", "-5m", "1d", "1e3", 1.5, -1, 0, Infinity, true].filter(parseDuration)).toEqual([]);
  forAll(
    anyText.filter((text) => /[^\d\s.hms]/i.test(text)),
    (text) => expect(parseDuration(`1${text}`)).toBeUndefined(),
  );
});
