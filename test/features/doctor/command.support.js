import { expect } from "vitest";

export async function examine(sandbox, args = [], options = {}) {
  const { status, stdout } = await sandbox.run(["doctor", "--json", ...args], options);
  const { ok, checks } = JSON.parse(stdout);
  expect(status).toBe(ok ? 0 : 1);
  return { checks, problems: checks.filter((check) => check.status === "problem") };
}

export function expectOneProblem({ checks, problems }, check, detail) {
  expect(problems).toEqual([
    { check, status: "problem", detail: expect.stringMatching(detail), fix: expect.stringMatching(/\w/) },
  ]);
  expect(checks.at(-1).check).toBe("shadowing");
}
