import { expect, test } from "vitest";
import { ACCOUNT, arnOf, COMPANY, forRoles, forTokens, GITHUB, GOOGLE, policyOf } from "./policies.js";
import { audit } from "./support.js";

const COGNITO = "cognito-identity.amazonaws.com";
const CIRCLECI = "oidc.circleci.com/org/1111";
const BITBUCKET = "api.bitbucket.org/2.0/workspaces/acme/pipelines-config/identity/oidc";
const SENTINEL = "sts.windows.net/33e01921-4d64-4f8c-a055-5bdaffd5e33d/";
const ROOT = `arn:aws:iam::${ACCOUNT}:root`;
const variable = (name) => `$${"{"}${name}}`;

const equal = (issuer, tests) => forTokens(issuer, { StringEquals: tests });
const like = (issuer, tests) => forTokens(issuer, { StringLike: tests });
const company = (tests) => forTokens(COMPANY, { StringLike: { aud: "client" }, ...tests });
const cognito = (aud, amr) => forTokens(COGNITO, { StringLike: { aud }, "ForAnyValue:StringLike": { amr } });
const anyAccount = (arn) => forRoles("*", { ArnLike: { "aws:PrincipalArn": arn } });
const manyWildcards = Array.from({ length: 40 }, (_, index) => `repo:acme/*-service${index}*:ref:*`);

test.each([
  ["any Cognito pool", "OPEN", cognito("*", "graph.facebook.com")],
  ["a Cognito pool's guests", "OPEN", cognito("eu-west-1:pool", "unauthenticated")],
  ["a prefix of a GitHub owner's ID", "OPEN", like(GITHUB, { sub: "repository_owner_id:12*" })],
  ["a GitHub subject without an owner", "OPEN", like(GITHUB, { sub: "repository_visibility:private*" })],
  ["an open value among many wildcards", "OPEN", like(GITHUB, { sub: [...manyWildcards, "repo:acme*"] })],
  ["a shared issuer with a trailing slash", "OPEN", like(`${GITHUB}/`, { sub: "repo:acme*" })],
  [
    "ForAllValues on a claim that is no key",
    "OPEN",
    forTokens(GITHUB, { "ForAllValues:StringEquals": { repository_owner: "acme" } }),
  ],
  ["any Pulumi organisation", "OPEN", like("api.pulumi.com/oidc", { sub: "pulumi:deploy:org:*" })],
  ["a prefix at Upbound", "OPEN", like("proidc.upbound.io", { sub: "mcp:acme*" })],
  ["any Sentinel workspace", "OPEN", equal(SENTINEL, { aud: "api://sentinel" })],
  ["any CircleCI project", "OPEN", like(CIRCLECI, { sub: "org/1111/project/*" })],
  ["any pod of a cluster with its own issuer", "OPEN", like("k8s.example.com", { sub: "system:serviceaccount:*" })],
  ["a Facebook app alone", "OPEN", equal("graph.facebook.com", { app_id: "1" })],
  ["a Google address without an audience", "OPEN", equal(GOOGLE, { email: "a@example.com" })],
  ["a domain under .co.uk without its @", "OPEN", like(GOOGLE, { aud: "client", email: "*example.co.uk" })],
  [
    "a session name that has to be the subject",
    "OPEN",
    company({ StringEquals: { "sts:RoleSessionName": variable(`${COMPANY}:sub`) } }),
  ],
  ["TLS alone", "OPEN", company({ Bool: { "aws:SecureTransport": true } })],
  ["a limit on tag keys alone", "OPEN", company({ "ForAllValues:StringEquals": { "aws:TagKeys": "team" } })],
  ["a user's name in any account", "OPEN", anyAccount("arn:aws:iam::*:user/bob")],
  ["a role's path in any account", "OPEN", anyAccount("arn:aws:iam::*:role/aws-reserved/sso.amazonaws.com/*/Admin_*")],

  ["many wildcards within an organisation", "ok", like(GITHUB, { sub: manyWildcards })],
  ["an organisation at GitHub Enterprise Server", "ok", like("git.example.com/_services/token", { sub: "repo:ops/*" })],
  ["a group at a company's own GitLab", "ok", like("git.example.com", { sub: "project_path:ops/*:ref:*" })],
  ["a CircleCI project", "ok", like(CIRCLECI, { sub: "org/1111/project/abc/user/*" })],
  ["a Bitbucket repository", "ok", like(BITBUCKET, { sub: "{1234-abcd}:*" })],
  ["a Pulumi organisation", "ok", equal("api.pulumi.com/oidc", { aud: "acme" })],
  ["a Vercel team", "ok", equal("oidc.vercel.com", { aud: "https://vercel.com/acme" })],
  ["a Sentinel workspace", "ok", equal(SENTINEL, { "sts:RoleSessionName": "MicrosoftSentinel_1234" })],
  ["a Google service account by its azp", "ok", equal(GOOGLE, { aud: "104857600000000000001" })],
  [
    "an AWS organization",
    "ok",
    { ...forRoles("*", { StringEquals: { "aws:PrincipalOrgID": "o-1" } }), Action: "sts:*" },
  ],
  ["a role in any partition", "ok", anyAccount(`arn:*:iam::${ACCOUNT}:role/first`)],
  ["an account's sessions with a tag", "ok", forRoles(ROOT, { StringEquals: { "aws:PrincipalTag/team": "ops" } })],

  ["a Cognito pool's users", "CANNOT_JUDGE", cognito("eu-west-1:pool", "authenticated")],
  ["a company's subdomains", "CANNOT_JUDGE", like(GOOGLE, { aud: "client", email: "*@*.example.com" })],
  ["a wildcard in a subject of unknown form", "CANNOT_JUDGE", like(COMPANY, { sub: "urn:example:user:*" })],
  ["a wildcard under StringEquals", "ADMITS_NOBODY", equal(GITHUB, { sub: "repo:acme/app:*" })],
  ["IAM users with recent MFA", undefined, forRoles(ROOT, { Null: { "aws:MultiFactorAuthAge": false } })],
])("%s: %s", (_case, outcome, statement) => {
  const reports = audit({
    [arnOf("first")]: policyOf(equal(COMPANY, { sub: "alice" })),
    [arnOf("it")]: policyOf(statement),
  });
  const report = reports.find(({ arn }) => arn === arnOf("it"));
  expect(report?.findings.map(({ code }) => code).join() || report?.status).toBe(outcome);
});

test.each([
  [{ sub: "104857600000000000001", oaud: "client" }, [true]],
  [{ aud: "104857600000000000001" }, [true]],
  [{ sub: "104857600000000000001", aud: "client" }, []],
])("a user may reach the role of a Google service account, but not that of another user: %j", (tests, possible) => {
  const user = { sub: "42", provider: { issuer: `https://${GOOGLE}`, clientId: "client" } };
  const reports = audit({ [arnOf("it")]: policyOf(equal(GOOGLE, tests)) }, { user });
  expect(reports.flatMap(({ admits }) => admits.map((each) => each.possible))).toEqual(possible);
});

test.each([
  ["a subject, where the address is tested too", { sub: "alice" }, { sub: "alice", email: "alice@example.com" }],
  ["an address, where the subject is tested too", { email: "a@example.com" }, { sub: "alice", email: "a@example.com" }],
  ["an address in another letter case", { email: "alice@example.com" }, { email: "Alice@example.com" }],
])("%s is a possible way in", (_case, user, tests) => {
  const [report] = audit({ [arnOf("it")]: policyOf(equal(COMPANY, tests)) }, { user });
  expect(report.admits).toMatchObject([{ possible: true }]);
});

test("a Deny with many wildcards is decided for a stranger, although not all of its cases can be tried", () => {
  const deny = forTokens(GITHUB, { StringNotLike: { sub: manyWildcards.slice(0, 12) } }, "Deny");
  expect(audit({ [arnOf("it")]: policyOf(forTokens(GITHUB), deny) })).toMatchObject([{ status: "ok" }]);
});

test("a Deny of all but some subjects lists those", () => {
  const deny = forTokens(GITHUB, { StringNotLike: { sub: "repo:acme/*" } }, "Deny");
  const [report] = audit({ [arnOf("it")]: policyOf(forTokens(GITHUB), deny) });
  expect(report.admits).toEqual([{ kind: "sub", value: "repo:acme/*", issuer: GITHUB, possible: false }]);
});
