import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { findProgram } from "../../sandbox/programs.js";
import { cacheRole, expectSuccess, onPath, runWords, sandboxed, testWith } from "../../support/harness.js";
import { variablesIn } from "./command.support.js";

// For each shell, how it runs the output of `oidc2aws -env ARGS`.
const FORMS = [
  ...["sh", "bash", "zsh"].flatMap((shell) => [
    [shell, "eval", (args) => `eval "$(oidc2aws -env ${args})"`],
    [shell, "bare", (args) => `$(oidc2aws -env ${args})`],
  ]),
  ["fish", "source", (args) => `function load; oidc2aws -env ${args} | source; end; load`],
  ...["csh", "tcsh"].map((shell) => [shell, "eval", (args) => `eval \`oidc2aws -env ${args}\``]),
];

for (const [shell, form, load] of FORMS) {
  testWith([shell], `${shell} (${form}) sets the credentials, and --unset removes them`, async () => {
    const sandbox = await sandboxed();
    const session = await cacheRole(sandbox, "dev");
    const env = { ...onPath(sandbox), SHELL: findProgram(shell), AWS_REGION: "eu-north-1" };
    const script = sandbox.write("script", `${load("dev")}\nenv\necho @@@@\n${load("--unset")}\nenv\n`);
    const { stdout, stderr } = expectSuccess(await runWords(sandbox, [shell, script], { env }));
    const [set, unset] = stdout.split("@@@@").map(variablesIn);

    const untouched = variablesIn((await runWords(sandbox, ["env"], { env })).stdout);
    expect(set).toEqual({
      ...untouched,
      AWS_ACCESS_KEY_ID: session.accessKeyId,
      AWS_SECRET_ACCESS_KEY: session.secretAccessKey,
      AWS_SESSION_TOKEN: session.sessionToken,
      AWS_CREDENTIAL_EXPIRATION: new Date(session.expiresAt).toISOString().replace(".000", ""),
    });
    expect(unset).toEqual(untouched);
    expect(stderr).toBe("");
  });
}

testWith(["nu"], "nushell loads the exports in the way that the manual shows, and sources --unset", async () => {
  const sandbox = await sandboxed();
  const session = await cacheRole(sandbox, "dev");
  const documented = /^oidc2aws -env -shell nushell .*load-env$/m.exec(
    readFileSync(new URL("../../../docs/daily-use.md", import.meta.url), "utf8"),
  )[0];
  const unset = sandbox.write("unset.nu", expectSuccess(await sandbox.run(["-env", "--unset", "-shell", "nu"])).stdout);
  const script = sandbox.write("script.nu", `${documented}\n^env\nprint "@@@@"\nsource ${unset}\n^env`);
  const { stdout } = expectSuccess(
    await runWords(sandbox, [findProgram("nu"), "-n", script], { env: onPath(sandbox) }),
  );
  expect(stdout.split("@@@@").map((text) => variablesIn(text).AWS_SESSION_TOKEN)).toEqual([
    session.sessionToken,
    undefined,
  ]);
});
