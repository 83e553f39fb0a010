import { expect, test } from "vitest";
import { credentialsReply } from "../../../src/features/serve/protocol.ts";

test.each([
  ["111111111111", true],
  ["", false],
  [undefined, false],
])("with the account %j, a reply has AccountId: %s", (accountId, isPresent) => {
  const credentials = { accessKeyId: "a", secretAccessKey: "b", sessionToken: "c", expiresAt: 0, accountId };
  let reply;
  const response = { setHeader: () => response, end: (body) => (reply = JSON.parse(body)) };
  credentialsReply({ current: () => credentials }, () => ({}))(response);
  expect(reply.AccessKeyId).toBe("a");
  expect("AccountId" in reply).toEqual(isPresent);
});
