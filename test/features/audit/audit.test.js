import { expect, test } from "vitest";
import { ACCOUNT, arnOf, COMPANY, forRoles, forTokens, GITHUB, GOOGLE, policyOf } from "./policies.js";
import { audit } from "./support.js";

const EKS = "oidc.eks.eu-west-1.amazonaws.com/id/ABC";
const ENTRA = "login.microsoftonline.com/11111111-2222-3333-4444-555555555555/v2.0";
const AUD = { aud: "client" };
const NAMED = forTokens(COMPANY, { StringEquals: { ...AUD, sub: "alice" } });
const OPEN = forTokens(COMPANY, { StringEquals: AUD });

const codesOf = (report) => report?.findings.map(({ code }) => code).join() || report?.status;
const company = (tests) => forTokens(COMPANY, { ...tests, StringEquals: { ...AUD, ...tests.StringEquals } });
const github = (sub) => forTokens(GITHUB, { StringLike: { sub } });

test.each([
  ["the audience alone", "OPEN", OPEN],
  ["no condition at Google", "OPEN", forTokens(GOOGLE)],
  ["a wildcard for the subject", "OPEN", company({ StringLike: { sub: "*" } })],
  ["a wildcard among subjects", "OPEN", company({ StringLike: { sub: ["alice", "?*"] } })],
  ["all but one subject", "OPEN", company({ StringNotEquals: { sub: "mallory" } })],
  ["IfExists on email", "OPEN", company({ StringEqualsIfExists: { email: "a@example.com" } })],
  ["ForAllValues on a tag", "OPEN", company({ "ForAllValues:StringEquals": { "aws:RequestTag/team": "ops" } })],
  ["BoolIfExists on the roles claim", "CANNOT_JUDGE", company({ BoolIfExists: { "sts:RoleAuthorizedByIdp": true } })],
  ["a session name, which the caller picks", "OPEN", company({ StringEquals: { "sts:RoleSessionName": "alice" } })],
  ["MFA alone", "OPEN", company({ "ForAnyValue:StringEquals": { amr: "mfa" } })],
  ["a wildcard action", "OPEN", { ...OPEN, Action: "STS:Assume*" }],
  ["email at Entra ID", "OPEN", forTokens(ENTRA, { StringEquals: { email: "a@example.com" } })],
  ["a domain without its @", "OPEN", forTokens(GOOGLE, { StringLike: { email: "*example.com" } })],
  ["an organisation's prefix", "OPEN", github("repo:acme*")],
  ["any organisation's repository", "OPEN", github("repo:*/infra:*")],
  ["a branch name alone", "OPEN", github("*:ref:refs/heads/main")],
  ["a branch that could hold the organisation's name", "OPEN", github("*repo:acme/*")],
  ["a cluster's audience alone", "OPEN", forTokens(EKS, { StringEquals: { aud: "sts.amazonaws.com" } })],
  ["every AWS account", "OPEN", forRoles("*")],
  ["an open statement beside a closed one", "OPEN", NAMED, OPEN],
  ["a Deny of one subject", "OPEN", OPEN, forTokens(COMPANY, { StringEquals: { sub: "mallory" } }, "Deny")],
  ["a Deny for another issuer", "OPEN", OPEN, forTokens(GITHUB, {}, "Deny")],

  ["a subject", "ok", NAMED],
  ["a key in another case", "ok", company({ StringEquals: { "LOGIN.example.com:SUB": "alice" } })],
  ["a star that is no wildcard", "ADMITS_NOBODY", company({ StringEquals: { sub: "*" } })],
  ["IfExists on sub, which is always there", "ok", company({ StringEqualsIfExists: { sub: "alice" } })],
  ["the roles claim", "ok", company({ Bool: { "sts:RoleAuthorizedByIdp": "true" } })],
  ["a tag", "ok", company({ StringEquals: { "aws:RequestTag/team": "ops" } })],
  ["an address at Google", "ok", forTokens(GOOGLE, { StringEquals: { ...AUD, email: "a@example.com" } })],
  ["an organisation", "ok", github("repo:acme/*")],
  [
    "an organisation's ID",
    "ok",
    forTokens(GITHUB, { StringEquals: { repository_owner_id: "42" }, StringLike: { sub: "*" } }),
  ],
  ["a namespace", "ok", forTokens(EKS, { StringLike: { sub: "system:serviceaccount:apps:*" } })],
  ["a Deny of all but one subject", "ok", OPEN, forTokens(COMPANY, { StringNotEquals: { sub: "alice" } }, "Deny")],

  ["an address range", "CANNOT_JUDGE", company({ IpAddress: { "aws:SourceIp": "192.0.2.0/24" } })],
  ["an unknown operator", "CANNOT_JUDGE", company({ StringSoundsLike: { sub: "alice" } })],
  ["a policy variable", "CANNOT_JUDGE", company({ StringEquals: { sub: `$${"{"}aws:username}` } })],
  ["NotPrincipal", "CANNOT_JUDGE", { ...OPEN, Principal: undefined, NotPrincipal: { AWS: arnOf("a") } }],
  ["a claim that IAM has no key for", "ADMITS_NOBODY", company({ StringEquals: { groups: "ops" } })],
  ["another issuer's key", "ADMITS_NOBODY", company({ StringEquals: { [`${GITHUB}:sub`]: "x" } })],
  ["a Deny of everyone", "ADMITS_NOBODY", OPEN, { Effect: "Deny", Principal: "*", Action: "*" }],

  ["a service", undefined, { Effect: "Allow", Principal: { Service: "ec2.amazonaws.com" }, Action: "sts:AssumeRole" }],
  ["SAML", undefined, { ...OPEN, Principal: { Federated: `arn:aws:iam::${ACCOUNT}:saml-provider/a` } }],
  ["another action", undefined, { ...OPEN, Action: "sts:TagSession" }],
])("%s: %s", (_case, outcome, ...statements) => {
  expect(codesOf(audit({ [arnOf("it")]: policyOf(...statements) })[0])).toBe(outcome);
});

const CHAIN = {
  [arnOf("open")]: policyOf(OPEN),
  [arnOf("alice")]: policyOf(NAMED),
  [arnOf("group")]: policyOf(company({ Bool: { "sts:RoleAuthorizedByIdp": "true" } })),
  [arnOf("second")]: policyOf(forRoles([arnOf("open"), arnOf("third")])),
  [arnOf("third")]: policyOf(forRoles(arnOf("second"))),
  [arnOf("narrowed")]: policyOf(forRoles(ACCOUNT, { ArnLike: { "aws:PrincipalArn": arnOf("al*") } })),
  [arnOf("whole", "222222222222")]: policyOf(forRoles(`arn:aws:iam::${ACCOUNT}:root`)),
  [arnOf("after-alice")]: policyOf(forRoles(arnOf("alice"))),
  [arnOf("denied")]: policyOf(forRoles(arnOf("open")), forRoles(arnOf("open"), undefined, "Deny")),
  [arnOf("deleted")]: policyOf(forRoles("AROAEXAMPLEEXAMPLE")),
};
const byName = (reports, describe) =>
  Object.fromEntries(reports.map((each) => [each.arn.split("/")[1], describe(each)]));

test("chains are followed through circles and accounts, and what lies behind an open role says so", () => {
  expect(byName(audit(CHAIN), (report) => `${report.status} ${codesOf(report)}`)).toEqual({
    open: "problem OPEN",
    second: "problem BEHIND_OPEN_ROLE",
    third: "problem BEHIND_OPEN_ROLE",
    whole: "note BEHIND_OPEN_ROLE",
    alice: "ok ok",
    group: "ok ok",
    narrowed: "ok ok",
    "after-alice": "ok ok",
  });
});

test("accepting an open role leaves only notes", () => {
  const reports = audit(CHAIN, { accepted: new Set([arnOf("open")]) });
  expect(new Set(reports.map(({ status }) => status))).toEqual(new Set(["note", "ok"]));
});

test("one user's reach is certain by name, and only possible through a group or a permission", () => {
  const { [arnOf("open")]: _open, ...closed } = CHAIN;
  const reachOf = (sub) => {
    const user = { sub, provider: { issuer: `https://${COMPANY}`, clientId: "client" } };
    return byName(audit(closed, { user }), ({ admits }) =>
      admits.every(({ possible }) => possible) ? "possible" : "sure",
    );
  };
  expect(reachOf("alice")).toEqual({
    alice: "sure",
    "after-alice": "sure",
    group: "possible",
    narrowed: "possible",
    whole: "possible",
  });
  expect(reachOf("bob")).toEqual({ group: "possible", whole: "possible" });
});

test("a pattern that matches many roles is one way in, and still leads from an open role", () => {
  const jobs = Array.from({ length: 30 }, (_, index) => [arnOf(`ci-${index}`), policyOf(index === 7 ? OPEN : NAMED)]);
  const fromJobs = policyOf(forRoles(ACCOUNT, { ArnLike: { "aws:PrincipalArn": "arn:aws:iam::*:role/ci-*" } }));
  const reports = audit({ ...Object.fromEntries(jobs), [arnOf("deploy")]: fromJobs });
  const { admits, findings } = reports.find(({ arn }) => arn === arnOf("deploy"));
  expect(admits).toEqual([{ kind: "role", value: arnOf("ci-*"), possible: true }]);
  expect(findings).toMatchObject([{ code: "BEHIND_OPEN_ROLE", fix: `Close ${arnOf("ci-7")}.` }]);
});
