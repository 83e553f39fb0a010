import { findProgram } from "../test/sandbox/programs.js";
import { mapInTurn, mapValues, paired, runProcess } from "./measure.js";

/** Gives the profile `static` the keys of `prod`, and returns a maker of timers for the real AWS CLI. */
async function awsCliTimers({ sandbox, commands }) {
  const { stdout } = await sandbox.startProgram(process.execPath, [commands.npm.at(-1), "prod"]).done;
  const { AccessKeyId, SecretAccessKey, SessionToken } = JSON.parse(stdout);
  const keys = `aws_access_key_id = ${AccessKeyId}\naws_secret_access_key = ${SecretAccessKey}\naws_session_token = ${SessionToken}`;
  sandbox.write(".aws/credentials", `[static]\n${keys}\n`);
  const aws = [findProgram("aws"), "--endpoint-url", sandbox.aws.url, "--region", "us-east-1"];
  return (args, env) => async () => (await runProcess([...aws, ...args], { ...sandbox.env, ...env })).ms;
}

export const AWS_CLI_CASES = [
  {
    name: "`aws sts get-caller-identity` with this helper, against static keys",
    needs: ["aws"],
    async run(bench) {
      const { sandbox, commands } = bench;
      const timer = await awsCliTimers(bench);
      const ask = (profile) => ["sts", "get-caller-identity", "--profile", profile];
      const subjects = await mapInTurn(commands, async (command, build) => {
        const env = { AWS_CONFIG_FILE: sandbox.write(`.aws/${build}`, "") };
        await runProcess([...command, "profiles", "--write"], { ...sandbox.env, ...env });
        return timer(ask("prod"), env);
      });
      return paired(20, subjects, timer(ask("static")), 1);
    },
  },
  {
    name: "`eks` with a cached role, against `aws eks get-token` with static keys",
    targets: { npm: 1 / 5, standalone: 1 / 12 },
    needs: ["aws"],
    async run(bench) {
      const { sandbox, commands } = bench;
      const getToken = (await awsCliTimers(bench))([
        "eks",
        "get-token",
        "--cluster-name",
        "main",
        "--profile",
        "static",
      ]);
      const subjects = mapValues(commands, (command) => async () => {
        return (await runProcess([...command, "eks", "prod", "--cluster", "main"], sandbox.env)).ms;
      });
      const before = sandbox.aws.calls.length;
      const results = await paired(15, subjects, getToken, 1);
      if (sandbox.aws.calls.length > before) throw new Error("Expected no STS call.");
      return results;
    },
  },
];
