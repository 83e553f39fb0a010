import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { ALIASES, providerKeys } from "../../sandbox/index.js";
import { expectSuccess, sandboxed } from "../../support/harness.js";
import { DRIVE, NODE, onDrive, startOnWindows } from "./remote.js";
import { isWine } from "./wine.js";

const BOTOCORE_LINE = fileURLToPath(new URL("../clients/botocore_line.py", import.meta.url));

/**
 * A Windows account with the packed package installed as npm would, and a sandbox's provider, AWS and person.
 * `npmPrefix` is from the root of the drive.
 */
export async function windowsAccount(
  name,
  { npmPrefix = `users/${name}/AppData/Roaming/npm`, node = NODE, provider } = {},
) {
  const sandbox = await sandboxed(provider);
  const local = (path) => join(DRIVE, "users", name, path);
  const home = onDrive("users", name);
  const script = onDrive(npmPrefix, "node_modules/oidc2aws/bin/oidc2aws.cjs");
  cpSync(join(DRIVE, "kit", "oidc2aws"), join(DRIVE, npmPrefix, "node_modules", "oidc2aws"), { recursive: true });
  mkdirSync(local("Temp"), { recursive: true });

  const account = {
    sandbox,
    home,
    script,
    /** A path in the account's folder, as this process names it. */
    local,
    env: {
      USERPROFILE: home,
      TEMP: `${home}\\Temp`,
      BROWSER: `"${NODE}" "${onDrive("kit", "opener.cjs")}" ${sandbox.person.url}`,
      AWS_ENDPOINT_URL_STS: sandbox.aws.url,
      AWS_EC2_METADATA_DISABLED: "true",
    },
    /** Returns the file's path on Windows. */
    write(path, data) {
      mkdirSync(dirname(local(path)), { recursive: true });
      writeFileSync(local(path), data);
      return onDrive("users", name, path);
    },
    read: (path) => readFileSync(local(path), "utf8"),
    list: (path) => (existsSync(local(path)) ? readdirSync(local(path)) : []),
    configText: (keys = 'Cache = "file"', tables = ALIASES) => `${providerKeys(sandbox.provider)}${keys}\n${tables}`,
    configure: (keys, tables) => account.write(".oidc2aws/oidcconfig", account.configText(keys, tables)),
    startProgram: (program, args, { env, ...options } = {}) =>
      startOnWindows(program, args, { cwd: home, ...options, env: { ...account.env, ...env } }),
    start: (args, options) => account.startProgram(node, [script, ...args], options),
    run: (args, options) => account.start(args, options).done,
    /** For the provider, AWS and every Node started from now on. It can be called once. */
    advanceMinutes(minutes) {
      sandbox.advanceMinutes(minutes);
      account.env.NODE_OPTIONS = `--require ${JSON.stringify(onDrive("kit", "clock.cjs"))}`;
      account.env.SANDBOX_CLOCK_OFFSET_MS = String(minutes * 60_000);
    },
    async profileFindings(options) {
      const { checks } = JSON.parse((await account.run(["doctor", "--json"], options)).stdout);
      return checks.filter(({ check }) => check === "profiles");
    },
  };
  return account;
}

export function askGoSdk({ sandbox, startProgram }, profile, options) {
  const env = { AWS_PROFILE: profile, AWS_REGION: "us-east-1" };
  return startProgram(onDrive("kit", "go-client.exe"), [sandbox.aws.url], { ...options, env }).done;
}

export function askJsSdk({ startProgram }, profile) {
  return startProgram(NODE, [onDrive("kit", "js-client.cjs")], { env: { AWS_PROFILE: profile } }).done;
}

/** The AWS CLI itself on Windows. Under Wine, Debian's copy of it splits the line, and the result is run with no shell. */
async function askBotocore({ sandbox, startProgram, local }, profile) {
  if (!isWine) {
    const aws = join(process.env.ProgramFiles, "Amazon", "AWSCLIV2", "aws.exe");
    const flags = ["--profile", profile, "--region", "us-east-1", "--endpoint-url", sandbox.aws.url];
    return startProgram(aws, [...flags, "--query", "Arn", "--output", "text", "sts", "get-caller-identity"]).done;
  }
  const [program, rest] = JSON.parse(execFileSync("/usr/bin/python3", [BOTOCORE_LINE, local(".aws/config"), profile]));
  const result = expectSuccess(await startProgram(program, [rest], { windowsVerbatimArguments: true }).done);
  return { ...result, stdout: sandbox.aws.sessions.get(JSON.parse(result.stdout).AccessKeyId).arn };
}

/** The ARN that each kind of consumer ends up with. */
export async function arnsThrough(account, profile) {
  const arns = {};
  for (const [name, ask] of Object.entries({ go: askGoSdk, js: askJsSdk, botocore: askBotocore })) {
    arns[name] = expectSuccess(await ask(account, profile)).stdout.trim();
  }
  return arns;
}
