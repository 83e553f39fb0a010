import { AssumeRoleCommand, AssumeRoleWithWebIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { generateKeyPair } from "jose";
import { expect, test } from "vitest";
import { sandboxed } from "../support/harness.js";
import { ADMIN, STAFF } from "./index.js";
import { FIRST } from "./provider.js";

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
  return { withToken, chained };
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
  expect([
    await statusOf(SecretAccessKey),
    await statusOf("wrong"),
    await statusOf(SecretAccessKey, { SessionDuration: 900 }),
  ]).toEqual([200, 400, 400]);
});
