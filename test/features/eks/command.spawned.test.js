import { expect, test } from "vitest";
import { ADMIN, STAFF } from "../../sandbox/index.js";
import { expectFailure, expectSuccess, OIDC2AWS, requestCount, sandboxed, testWith } from "../../support/harness.js";
import { inTerminal } from "../../support/terminal.js";

const API = "client.authentication.k8s.io";

/** The values of a printed kubeconfig entry, which are JSON strings where they are plain text. */
function quotedIn({ stdout }) {
  return stdout.match(/"(?:[^"\\]|\\.)*"/g).map((text) => JSON.parse(text));
}

testWith(["script"], "where kubectl keeps the keyboard, a login never reads from it", async () => {
  const sandbox = await sandboxed();
  const KUBERNETES_EXEC_INFO = JSON.stringify({ apiVersion: `${API}/v1`, spec: { interactive: false } });
  const words = [...OIDC2AWS, "eks", "dev", "--cluster", "main", "--flow", "paste"];
  const { status, stdout } = await inTerminal(sandbox, words, { env: { KUBERNETES_EXEC_INFO } }).done;
  expect(status).toBe(3);
  expect(stdout).toMatch("oidc2aws auth");
});

test("--kubeconfig repeats the call for this installation, and needs no login", async () => {
  const sandbox = await sandboxed();
  const entry = async (args, env) =>
    quotedIn(expectSuccess(await sandbox.run(["eks", "--kubeconfig", "--cluster=main", ...args], { env })));

  const [name, program, ...args] = await entry([STAFF, ADMIN, "--force", "-region=eu-west-1", "--no-interactive"]);
  expect(name).toEqual(`${ADMIN}@main`);
  expect(program).toMatch(/^(\/|\w:)/);
  expect(args).toEqual([
    ...OIDC2AWS.slice(1),
    ...["eks", STAFF, ADMIN, "--cluster", "main", "--region", "eu-west-1", "--no-interactive"],
  ]);

  expect((await entry(["111111111111/from-token"])).slice(-3)).toEqual([
    "111111111111/from-token",
    "--cluster",
    "main",
  ]);
  expectFailure(await sandbox.run(["eks", "--kubeconfig", "--cluster=main", "prdo"]), 2, "Did you mean prod?");

  const OIDC2AWS_HOME = `${sandbox.home}/elsewhere`;
  expect((await entry(["-alias", "prod"], { OIDC2AWS_HOME, OIDC2AWS_CONFIG: sandbox.configFile })).slice(-4)).toEqual([
    ...["-alias", "prod", "OIDC2AWS_HOME", OIDC2AWS_HOME],
  ]);
  expect(requestCount(sandbox)).toBe(0);
});
