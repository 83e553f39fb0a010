import { createRequire } from "node:module";
import { inspect } from "node:util";
import { expect, test } from "vitest";

const { fromOidc2aws } = createRequire(import.meta.url)("../../dist/index.cjs");
const JWT = "eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiJtZSJ9.c2lnbmF0dXJl";

function failureFrom(thrown) {
  const options = {
    get alias() {
      throw thrown;
    },
  };
  return fromOidc2aws(options)().catch((error) => error);
}

test("an unexpected error is the cause of a SYSTEM error", async () => {
  const thrown = Object.assign(new TypeError("no such thing"), { code: "ENOENT" });
  const error = await failureFrom(thrown);
  expect(error).toMatchObject({ name: "Oidc2awsError", code: "SYSTEM", message: "no such thing" });
  expect(error.cause).toBe(thrown);
});

test.each([
  ["its message", new TypeError(`bad ${JWT}`)],
  ["a property", Object.assign(new TypeError("bad"), { request: { body: JWT } })],
  ["its own cause", new TypeError("bad", { cause: JWT })],
])("a secret in %s does not reach the cause", async (_where, thrown) => {
  const error = await failureFrom(thrown);
  expect(error.cause.name).toBe("TypeError");
  expect(error.cause.stack).toContain("library.test.js");
  expect(inspect(error, { depth: null, showHidden: true })).not.toContain(JWT);
});
