import { AssumeRoleCommand, AssumeRoleWithWebIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { generateKeyPair } from "jose";
import { expect, test } from "vitest";
import { sandboxed } from "../support/harness.js";
import { ADMIN, STAFF } from "./index.js";
import { FIRST } from "./provider.js";
import { trustsPeople, trustsRole, trustsRolesClaim } from "./trust.js";

async function clientsOf({ aws, provider }) {
  const send = (command, credentials) =>
    new STSClient({ region: "us-east-1", endpoint: aws.url, maxAttempts: 1, credentials }).send(command);
  const withToken = async (input) =>
    send(
      new AssumeRoleWithWebIdentityCommand({
        RoleArn: STAFF,
        RoleSessionName: "me",
        WebIdentityToken: await provider.sign(FIRST),
        ...input,
      }),
    );
  const keys = aws.sessions.get((await withToken()).Credentials.AccessKeyId);
  const chained = (input, changedKeys) =>
    send(new AssumeRoleCommand({ RoleArn: ADMIN, RoleSessionName: "me", ...input }), { ...keys, ...changedKeys });
  const withClaims = async (claims, RoleArn = STAFF) =>
    withToken({ RoleArn, WebIdentityToken: await provider.sign({ ...FIRST, ...claims }) });
  return { withToken, withClaims, chained };
}

const outcome = (call) =>
  call.then(
    () => "accepted",
    (error) => error.Code,
  );

test("the STS double refuses what AWS would", async () => {
  const sandbox = await sandboxed();
  const { withToken, chained } = await clientsOf(sandbox);
  const forged = await sandbox.provider.sign(FIRST, (await generateKeyPair("RS256")).privateKey);
  const calls = [
    ["accepted", chained()],
    ["InvalidIdentityToken", withToken({ WebIdentityToken: forged })],
    ["AccessDenied", withToken({ WebIdentityToken: await sandbox.provider.sign({ sub: "stranger" }) })],
    ["AccessDenied", withToken({ RoleArn: ADMIN })],
    ["ValidationError", withToken({ RoleSessionName: "auth0|1" })],
    ["ValidationError", withToken({ DurationSeconds: 7200 })],
    ["MalformedPolicyDocument", withToken({ Policy: "{}" })],
    ["SignatureDoesNotMatch", chained({}, { secretAccessKey: "wrong" })],
    ["InvalidClientTokenId", chained({}, { sessionToken: "wrong" })],
    ["ValidationError", chained({ DurationSeconds: 3601 })],
    ["AccessDenied", chained({ Tags: [{ Key: "a", Value: "b" }] })],
  ];
  expect(await Promise.all(calls.map(([, call]) => outcome(call)))).toEqual(calls.map(([code]) => code));
});

test("the STS double enforces the roles claim, whatever the trust policy says", async () => {
  const sandbox = await sandboxed();
  const { withClaims } = await clientsOf(sandbox);
  const GROUP = `${STAFF}-group`;
  sandbox.aws.addRole(GROUP, trustsRolesClaim(sandbox.provider, GROUP));
  const cases = [
    ["accepted", GROUP, GROUP],
    ["accepted", GROUP, [7, "admin", ` ${GROUP}`]],
    ["accepted", GROUP, `${STAFF}; ${GROUP}`],
    ["accepted", STAFF, null],
    ["AccessDenied", GROUP, null],
    ["InvalidIdentityToken", GROUP, `${STAFF},${GROUP}`],
    ["InvalidIdentityToken", GROUP, `${STAFF}*`],
    ["InvalidIdentityToken", STAFF, [GROUP]],
    ["InvalidIdentityToken", STAFF, []],
  ];
  const calls = cases.map(([, role, claim]) => outcome(withClaims({ "https://aws.amazon.com/roles": claim }, role)));
  expect(await Promise.all(calls)).toEqual(cases.map(([code]) => code));
});

test("the STS double carries transitive tags and a source identity down a chain", async () => {
  const sandbox = await sandboxed();
  const { withClaims, chained } = await clientsOf(sandbox);
  const Action = ["sts:AssumeRole", "sts:AssumeRoleWithWebIdentity", "sts:TagSession", "sts:SetSourceIdentity"];
  const [statement] = trustsPeople(sandbox.provider, STAFF, [FIRST.sub]).Statement;
  sandbox.aws.addRole(STAFF, { Statement: { ...statement, Action } });
  const onward = async (claims, input) =>
    outcome(chained(input, sandbox.aws.sessions.get((await withClaims(claims)).Credentials.AccessKeyId)));
  const tagged = { "https://aws.amazon.com/tags/principal_tags/team": "ops" };
  const transitive = { ...tagged, "https://aws.amazon.com/tags/transitive_tag_keys": ["team"] };
  const sourced = { "https://aws.amazon.com/source_identity": "first" };
  expect(await onward(tagged)).toBe("accepted");
  expect(await onward(transitive)).toBe("AccessDenied");
  expect(await onward(sourced)).toBe("AccessDenied");

  const Condition = { StringEquals: { "aws:PrincipalTag/Team": "ops" } };
  sandbox.aws.addRole(ADMIN, trustsRole(STAFF, { Action, Condition }));
  expect(await onward({ ...transitive, ...sourced })).toBe("accepted");
  expect(await onward(sourced)).toBe("AccessDenied");
  expect(await onward({ ...tagged, ...sourced }, { SourceIdentity: "another" })).toBe("ValidationError");
});

test("the federation double refuses wrong keys, and a SessionDuration with chained ones", async () => {
  const sandbox = await sandboxed();
  const { AccessKeyId, SecretAccessKey, SessionToken } = (await (await clientsOf(sandbox)).chained()).Credentials;
  const statusOf = async (sessionKey, extra) => {
    const Session = JSON.stringify({ sessionId: AccessKeyId, sessionKey, sessionToken: SessionToken });
    return (
      await fetch(
        `${sandbox.aws.url}/federation?${new URLSearchParams({ Action: "getSigninToken", Session, ...extra })}`,
      )
    ).status;
  };
  expect(await statusOf(SecretAccessKey)).toBe(200);
  expect(await statusOf("wrong")).toBe(400);
  expect(await statusOf(SecretAccessKey, { SessionDuration: 900 })).toBe(400);
});
