import { expect } from "vitest";
import { expectSuccess, sandboxed } from "../../support/harness.js";
import { callHelper, withEcr } from "../../support/registries.js";

export async function withRegistry() {
  const sandbox = await sandboxed();
  const ecr = await withEcr(sandbox);
  /** ECR's record of the password that `get` gave. */
  const get = async (server, options) => {
    const answer = JSON.parse(expectSuccess(await callHelper(sandbox, "get", server, options)).stdout);
    expect(answer).toEqual({ ServerURL: server.trim(), Username: "AWS", Secret: expect.any(String) });
    return { password: answer.Secret, ...ecr.passwords.get(answer.Secret) };
  };
  return { sandbox, ecr, get };
}

/** The protocol's form of a failure. */
export function expectRefusal({ status, stdout }, ...fragments) {
  expect(status, stdout).toBe(1);
  for (const fragment of fragments) expect(stdout).toMatch(fragment);
}

export const passwordFiles = (sandbox) => sandbox.filesIn("cache").filter((file) => file.includes("-registry-"));
