import { expect, onTestFinished } from "vitest";
import { expectSuccess } from "../../support/harness.js";

const WITH_EXPORTS = ["sh", "-c", 'eval "$0" && exec "$@"'];
// A person's shell may have one selected already.
const OTHER_PROFILE = { AWS_PROFILE: "dev" };

const startWords = (sandbox, [program, ...args], env) => sandbox.startProgram(program, args, { env });

async function startWithServer(sandbox, command, { serveArgs = [], env } = {}) {
  const server = sandbox.start(["serve", "prod", "-shell", "sh", ...serveArgs], { env });
  onTestFinished(() => {
    server.child.kill();
    return server.done;
  });
  await expect.poll(() => server.status !== undefined || server.child.stdout.readableEnded).toBe(true);
  expect(server.status, server.stderr).toBeUndefined();
  return startWords(sandbox, [...WITH_EXPORTS, server.stdout, ...command], env);
}

/** Each starts a command with the credentials of the alias `prod`, and gives the running program. */
export const WAYS = {
  "the written profile": (sandbox, command) => startWords(sandbox, command, { AWS_PROFILE: "prod" }),
  "-env": async (sandbox, command) => {
    const { stdout } = expectSuccess(await sandbox.run(["-env", "-shell", "sh", "prod"]));
    return startWords(sandbox, [...WITH_EXPORTS, stdout, ...command]);
  },
  exec: (sandbox, command) => sandbox.start(["exec", "prod", "--", ...command], { env: OTHER_PROFILE }),
  "exec --server": (sandbox, command) =>
    sandbox.start(["exec", "--server", "prod", "--", ...command], { env: OTHER_PROFILE }),
  serve: (sandbox, command) => startWithServer(sandbox, command),
  "serve --imds": (sandbox, command, { serveArgs = [], env } = {}) =>
    startWithServer(sandbox, command, { serveArgs: ["--imds", ...serveArgs], env }),
};
