import { createRequire } from "node:module";
import { ADMIN, ALIASES, STAFF } from "../test/sandbox/index.js";
import { KEYRING_PROGRAMS, startKeyring } from "../test/sandbox/keyring.js";
import { findProgram } from "../test/sandbox/programs.js";
import { paired, runProcess } from "./measure.js";

const PAIRS = 100;
const REPORT_MEMORY =
  'process.on("exit", () => require("node:fs").writeSync(2, String(process.resourceUsage().maxRSS)));';

const roleOf = (index) => `arn:aws:iam::111111111111:role/team${index}`;
const aliases = (count) =>
  Array.from({ length: count - 2 }, (_, index) => `[alias.team${index}]\narn = "${roleOf(index)}"\n`).join("\n") +
  ALIASES;

/** Times `args` against an empty script. `stsCalls` guards against measuring something other than what is named. */
async function againstEmptyScript({ sandbox, command }, args, { env: extra, stsCalls = 0 } = {}) {
  const env = { ...sandbox.env, ...extra };
  const subject = [process.execPath, command, ...args];
  const empty = [process.execPath, sandbox.write("empty.cjs", "")];
  await runProcess(subject, env);

  const time = (words, expectedCalls) => async () => {
    const before = sandbox.aws.calls.length;
    const { ms } = await runProcess(words, env);
    if (sandbox.aws.calls.length - before !== expectedCalls) throw new Error(`Expected ${expectedCalls} STS calls.`);
    return ms;
  };
  const preload = ["--require", sandbox.write("memory.cjs", REPORT_MEMORY)];
  const megabytes = (words) => async () =>
    Number((await runProcess(words.toSpliced(1, 0, ...preload), env)).stderr) / 1024;
  const memory = await paired(5, megabytes(subject), megabytes(empty));
  return {
    ...(await paired(PAIRS, time(subject, stsCalls), time(empty, 0))),
    extraMegabytes: memory.subject - memory.baseline,
  };
}

export const START_UP_CASES = [
  {
    name: 'cache hit, `Cache = "file"`, 20 aliases',
    target: 1.3,
    run(bench) {
      bench.sandbox.configure({ tables: aliases(20) });
      return againstEmptyScript(bench, ["prod"]);
    },
  },
  {
    name: "cache hit, default `Cache`, no keychain",
    target: 1.35,
    run(bench) {
      bench.sandbox.configure({ tables: aliases(20), cache: null });
      return againstEmptyScript(bench, ["prod"]);
    },
  },
  {
    name: "cache hit through gnome-keyring",
    target: 2.2,
    needs: KEYRING_PROGRAMS,
    async run(bench) {
      const { sandbox } = bench;
      sandbox.configure({ tables: aliases(20), cache: null });
      const { env } = sandbox.closeWith(await startKeyring(sandbox.home));
      const result = await againstEmptyScript(bench, ["prod"], { env });
      if (!sandbox.filesIn("cache").some((file) => file.endsWith(".sealed"))) throw new Error("Nothing was sealed.");
      return result;
    },
  },
  {
    name: "cache hit, 1,000 aliases and 1,000 cached roles",
    target: 2,
    async run(bench) {
      const { sandbox, command } = bench;
      sandbox.configure({ tables: aliases(1000) });
      const roles = Array.from({ length: 998 }, (_, index) => roleOf(index));
      for (const role of roles) sandbox.addRole(role);
      const library = JSON.stringify(createRequire(command).resolve("../dist/index.cjs"));
      const fill = `(async () => { for (const role of ${JSON.stringify(roles)}) await require(${library}).fromOidc2aws({ roles: [role] })(); })()`;
      await runProcess([process.execPath, sandbox.write("fill.cjs", fill)], sandbox.env);
      return againstEmptyScript(bench, ["prod"]);
    },
  },
  {
    name: "two STS hops from a cached ID token",
    target: 6,
    run: (bench) => againstEmptyScript(bench, ["--force", STAFF, ADMIN], { stsCalls: 2 }),
  },
  {
    name: "`aws sts get-caller-identity` with this helper, against static keys",
    needs: ["aws"],
    async run({ sandbox, command }) {
      const { env, aws } = sandbox;
      await runProcess([process.execPath, command, "profiles", "--write"], env);
      const { AccessKeyId, SecretAccessKey, SessionToken } = JSON.parse((await sandbox.run(["prod"])).stdout);
      const keys = `aws_access_key_id = ${AccessKeyId}\naws_secret_access_key = ${SecretAccessKey}\naws_session_token = ${SessionToken}`;
      sandbox.write(".aws/credentials", `[static]\n${keys}\n`);
      const ask = [
        findProgram("aws"),
        "--endpoint-url",
        aws.url,
        "--region",
        "us-east-1",
        "sts",
        "get-caller-identity",
      ];
      const time = (profile) => async () => (await runProcess([...ask, "--profile", profile], env)).ms;
      return paired(50, time("prod"), time("static"));
    },
  },
];
