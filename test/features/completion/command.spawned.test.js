import { existsSync } from "node:fs";
import { expect } from "vitest";
import { ALIASES, STAFF } from "../../sandbox/index.js";
import { expectSuccess, onPath, runWords, sandboxed, testWith } from "../../support/harness.js";
import { ENTER, inTerminal } from "../../support/terminal.js";

async function withAliases() {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}[alias."x$(touch ran)"]\narn = "${STAFF}"` });
  return sandbox;
}

for (const [shell, flags, setUp] of [
  ["bash", ["--norc"], 'eval "$(oidc2aws completion bash)"'],
  ["zsh", ["-f"], 'autoload -Uz compinit; compinit -u; eval "$(oidc2aws completion zsh)"'],
]) {
  testWith(["script", shell], `Tab completes in ${shell}, and an alias name is never run`, async () => {
    const sandbox = await withAliases();
    const terminal = inTerminal(sandbox, [shell, ...flags, "-i"], { env: onPath(sandbox) });
    terminal.type(`${setUp}; echo set-$((1+1))${ENTER}`);
    await terminal.sees(/set-2/);
    terminal.type("oidc2aws exe\t--ser\tpro\tx\t");
    await terminal.sees(/exec\W+--server\W+prod\W+x\\\$\\\(touch\\ ran\\\)/);
    expect(existsSync(`${sandbox.home}/ran`)).toBe(false);
    terminal.type(`\x15exit${ENTER}`);
    await terminal.done;
  });
}

testWith(["fish"], "fish completes commands, flags and aliases", async () => {
  const sandbox = await withAliases();
  const script =
    'oidc2aws completion fish | source; for line in "tru" "exec --ser" "exec "; complete -C "oidc2aws $line"; end';
  const { stdout } = expectSuccess(await runWords(sandbox, ["fish", "-c", script], { env: onPath(sandbox) }));
  expect(stdout.trim().split("\n")).toEqual(["trust-policy", "--server", "dev", "prod", "x$(touch ran)"]);
});
