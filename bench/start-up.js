import { createRequire } from "node:module";
import { ADMIN, STAFF } from "../test/sandbox/index.js";
import { KEYRING_PROGRAMS, startKeyring } from "../test/sandbox/keyring.js";
import { withTeamServer } from "../test/support/team.js";
import { aliases, roleOf } from "./aliases.js";
import { mapInTurn, mapValues, paired, peakMegabytes, runProcess } from "./measure.js";

/** Times `args` against an empty script. `stsCalls` guards against measuring something other than what is named. */
async function againstEmptyScript({ sandbox, commands }, args, { env: extra, stsCalls = 0, pairs = 100 } = {}) {
  const env = { ...sandbox.env, ...extra };
  const subjects = mapValues(commands, (command) => [...command, ...args]);
  const empty = [process.execPath, sandbox.write("empty.cjs", "")];
  await runProcess(subjects.npm, env);

  const timer = (words, expectedCalls) => async () => {
    const before = sandbox.aws.calls.length;
    const { ms } = await runProcess(words, env);
    if (sandbox.aws.calls.length - before !== expectedCalls) throw new Error(`Expected ${expectedCalls} STS calls.`);
    return ms;
  };
  const timers = mapValues(subjects, (words) => timer(words, stsCalls));
  const remark = `An empty Node script peaks at ${(await peakMegabytes(sandbox, empty, env)).toFixed(0)} MB.`;
  return mapInTurn(await paired(pairs, timers, timer(empty, 0)), async (result, build) => ({
    ...result,
    megabytes: await peakMegabytes(sandbox, subjects[build], env),
    remark,
  }));
}

export const START_UP_CASES = [
  {
    name: 'cache hit, `Cache = "file"`, 20 aliases',
    targets: { npm: 1.2, standalone: 0.45 },
    run(bench) {
      bench.sandbox.configure({ tables: aliases(20) });
      return againstEmptyScript(bench, ["prod"]);
    },
  },
  {
    name: "cache hit, default `Cache`, no keychain",
    targets: { npm: 1.25 },
    run(bench) {
      bench.sandbox.configure({ tables: aliases(20), cache: null });
      return againstEmptyScript(bench, ["prod"]);
    },
  },
  {
    name: "cache hit through gnome-keyring",
    targets: { npm: 2.2, standalone: 1 },
    needs: KEYRING_PROGRAMS,
    async run(bench) {
      const { sandbox } = bench;
      sandbox.configure({ tables: aliases(20), cache: null });
      const { env } = sandbox.closeWith(await startKeyring(sandbox.home));
      const results = await againstEmptyScript(bench, ["prod"], { env });
      if (!sandbox.filesIn("cache").some((file) => file.endsWith(".sealed"))) throw new Error("Nothing was sealed.");
      return results;
    },
  },
  {
    name: "cache hit, 1,000 team aliases",
    targets: { npm: 1.35, standalone: 0.55 },
    async run(bench) {
      const { sandbox, commands } = bench;
      const team = await withTeamServer(sandbox, aliases(1000));
      await runProcess([...commands.npm, "join", team.url], sandbox.env);
      return againstEmptyScript(bench, ["prod"]);
    },
  },
  {
    name: "cache hit, 1,000 aliases in the config and 1,000 cached roles",
    targets: { npm: 2 },
    async run(bench) {
      const { sandbox, commands } = bench;
      sandbox.configure({ tables: aliases(1000) });
      const roles = Array.from({ length: 998 }, (_, index) => roleOf(index));
      for (const role of roles) sandbox.addRole(role);
      const library = JSON.stringify(createRequire(commands.npm.at(-1)).resolve("../dist/index.cjs"));
      const fill = `(async () => { for (const role of ${JSON.stringify(roles)}) await require(${library}).fromOidc2aws({ roles: [role] })(); })()`;
      await runProcess([process.execPath, sandbox.write("fill.cjs", fill)], sandbox.env);
      return againstEmptyScript(bench, ["prod"], { pairs: 50 });
    },
  },
  {
    name: "two STS hops from a cached ID token",
    targets: { npm: 6 },
    run: (bench) => againstEmptyScript(bench, ["--force", STAFF, ADMIN], { stsCalls: 2, pairs: 50 }),
  },
];
