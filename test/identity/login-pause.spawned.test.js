import { expect } from "vitest";
import { expectSuccess, onPath, sandboxed, testWith } from "../support/harness.js";
import { ENTER, inTerminal } from "../support/terminal.js";

// Stands for kubectl or an SDK, which call us several times and capture the output.
const PROGRAM = "sh -c 'for call in 1 2 3; do oidc2aws dev | cat; done'";

/** Starts an interactive shell, and returns a function that types a command and waits for its end. */
function openShell(sandbox) {
  const terminal = inTerminal(sandbox, ["bash", "--norc", "-i"], { env: { ...onPath(sandbox), HISTFILE: "" } });
  let count = 0;
  const type = async (line) => {
    terminal.type(`${line}; echo "end $((${++count}))"${ENTER}`);
    await terminal.sees(new RegExp(`end ${count}\\s`));
  };
  return { terminal, type };
}

testWith(["script", "bash"], "each typed command opens one tab, up to three, and auth always does", async () => {
  const sandbox = await sandboxed();
  sandbox.person.decision = "deny";
  const { terminal, type } = openShell(sandbox);
  await type(PROGRAM);
  expect(sandbox.person.tabs, "after one program").toHaveLength(1);
  expect(terminal.screen()).toContain("the last one was denied");
  await type(PROGRAM);
  expect(sandbox.person.tabs, "after the same program again").toHaveLength(2);
  await type('eval "$(oidc2aws -env dev)"');
  expect(sandbox.person.tabs, "after an eval, which runs in the shell's own process group").toHaveLength(3);
  await type("for turn in 1 2; do oidc2aws dev; done");
  expect(sandbox.person.tabs, "after a loop").toHaveLength(3);

  sandbox.person.decision = "allow";
  await type("oidc2aws auth");
  expectSuccess(await sandbox.runInProcess(["--no-interactive", "dev"]));
});

testWith(["script"], "a poller in a terminal opens no tab after another command's login was denied", async () => {
  const sandbox = await sandboxed();
  sandbox.person.decision = "deny";
  const poll = "echo started; read line; oidc2aws dev | cat";
  const poller = inTerminal(sandbox, ["sh", "-c", poll], { env: onPath(sandbox) });
  await poller.sees(/started/);
  await sandbox.runInProcess(["auth"]);
  poller.type(ENTER);
  await poller.done;
  expect(poller.screen()).toContain("none is started from here");
  expect(sandbox.person.tabs).toHaveLength(1);
});
