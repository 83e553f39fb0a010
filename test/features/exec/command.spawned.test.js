import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../sandbox/programs.js";
import {
  assume,
  cacheRole,
  expectFailure,
  expectSuccess,
  logins,
  OIDC2AWS,
  runWords,
  SDK_JOB,
  sandboxed,
  shellWord,
  testWith,
  whoAmI,
} from "../../support/harness.js";
import { CTRL_C, ENTER, inTerminal } from "../../support/terminal.js";

async function withCachedRoles() {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "prod");
  return sandbox;
}

const node = (script, ...args) => ["--", process.execPath, "-e", script, "--", ...args];

test("the child gets the credentials and its arguments, and no stale AWS variable", async () => {
  const sandbox = await withCachedRoles();
  sandbox.write(".aws/config", "[profile old]\nregion = ap-south-1\n");
  const stale = {
    AWS_PROFILE: "old",
    AWS_SECURITY_TOKEN: "x",
    AWS_ROLE_ARN: "x",
    AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: "x",
  };
  const args = ["-env", "--help", "a b", "$HOME", "", "--"];
  const script = "console.log(JSON.stringify({ args: process.argv.slice(1), env: process.env }))";
  const seen = JSON.parse(
    expectSuccess(await sandbox.run(["exec", "prod", ...node(script, ...args)], { env: { ...stale, MINE: "kept" } }))
      .stdout,
  );

  const session = await assume(sandbox, ["prod"]);
  expect(seen.args).toEqual(args);
  expect(seen.env).toMatchObject({
    AWS_SESSION_TOKEN: session.sessionToken,
    OIDC2AWS_ROLE: "prod",
    MINE: "kept",
    AWS_REGION: "ap-south-1",
  });
  expect(Object.keys(stale).filter((name) => name in seen.env)).toEqual([]);
});

test("exec ends as its command did", async () => {
  const sandbox = await withCachedRoles();
  expect((await sandbox.run(["exec", "dev", ...node("process.exit(42)")])).status).toBe(42);
  expect((await sandbox.run(["exec", "dev", ...node("process.kill(process.pid)")])).signal).toBe("SIGTERM");
  expectFailure(await sandbox.run(["exec", "dev", "--", "no-such-command"]), 127, "no such command");
  expectFailure(await sandbox.run(["exec", "dev", "--", sandbox.configFile]), 126, "EACCES");
  expectFailure(await sandbox.run(["exec", "dev", "aws", "s3"]), 2, "put -- before it");
  expectFailure(await sandbox.run(["exec", "dev", "ls", "-la"]), 2, "put -- before it");
  expectFailure(await sandbox.run(["exec", "dev", "--", ""]), 2, "is empty");
});

testWith(["zsh"], "a shell's process substitution reaches the child", async () => {
  const sandbox = await withCachedRoles();
  const result = await runWords(sandbox, ["zsh", "-fc", '"$@" exec dev -- cat <(echo piped)', "zsh", ...OIDC2AWS]);
  expect(expectSuccess(result).stdout).toBe("piped\n");
});

test.each(["SIGTERM", "SIGINT", "SIGHUP", "SIGUSR1"])(
  "%s reaches the child, which decides what it means",
  async (signal) => {
    const sandbox = await withCachedRoles();
    const running = sandbox.start([
      "exec",
      "dev",
      ...node(`process.on("${signal}", () => process.exit(7)); console.log("ready"); setInterval(() => {}, 99)`),
    ]);
    await expect.poll(() => running.stdout).toContain("ready");
    running.child.kill(signal);
    expect((await running.done).status).toBe(7);
  },
);

testWith(["script"], "on a terminal the child has the terminal, and gets Ctrl-C once", async () => {
  const sandbox = await withCachedRoles();
  const script = `let count = 0;
    process.on("SIGINT", () => { count++; setTimeout(() => process.exit(10 + count), 700); });
    process.stdin.resume(); console.log("terminal:", process.stdin.isTTY && process.stdout.isTTY);`;
  const terminal = inTerminal(sandbox, [...OIDC2AWS, "exec", "dev", ...node(script)]);
  await terminal.sees(/terminal: true/);
  terminal.type(CTRL_C);
  expect((await terminal.done).status).toBe(11);
});

testWith(["script"], "with no role it offers a picker, and with no command it starts $SHELL", async () => {
  const sandbox = await withCachedRoles();
  const terminal = inTerminal(sandbox, [...OIDC2AWS, "exec"]);
  await terminal.sees(/Which role\?.*dev.*prod/s);
  terminal.type("pro");
  await terminal.sees(/1 match/);
  terminal.type(ENTER);
  await terminal.sees(/[#$] $/);
  terminal.type(`echo "in $OIDC2AWS_ROLE"; exit 5${ENTER}`);
  await terminal.sees(/in prod/);
  expect((await terminal.done).status).toBe(5);

  for (const [keys, status] of [
    [CTRL_C, 130],
    ["\x04", 2],
  ]) {
    const cancelled = inTerminal(sandbox, OIDC2AWS);
    await cancelled.sees(/Which role/);
    cancelled.type(keys);
    expect((await cancelled.done).status).toBe(status);
  }
});

describe("--server", () => {
  async function withDefaultKeys() {
    const sandbox = await sandboxed({ idTokenSeconds: 4 });
    sandbox.aws.sessionSeconds = 20;
    sandbox.write(".aws/credentials", "[default]\naws_access_key_id = AKIAOLD\naws_secret_access_key = old\n");
    sandbox.write(
      ".aws/config",
      "[default]\nregion = eu-central-1\naws_access_key_id = AKIAOLD\naws_secret_access_key = old\ns3 =\n  addressing_style = path\n",
    );
    return sandbox;
  }

  test("a client that ignores the endpoint cannot go on to the instance's role", async () => {
    const sandbox = await withCachedRoles();
    const job = ["exec", "--server", "dev", ...node("console.log(process.env.AWS_EC2_METADATA_DISABLED)")];
    expect(expectSuccess(await sandbox.run(job, { env: { AWS_EC2_METADATA_DISABLED: undefined } })).stdout).toBe(
      "true\n",
    );
  });

  test("a JS SDK job outlives two sets of credentials without a failed call, despite keys in [default]", {
    tags: ["long"],
  }, async () => {
    const sandbox = await withDefaultKeys();
    const job = JSON.parse(
      expectSuccess(await sandbox.run(["exec", "--server", "prod", "--", process.execPath, SDK_JOB, "2"])).stdout,
    );
    expect(job).toMatchObject({
      region: "eu-central-1",
      arns: ["arn:aws:sts::222222222222:assumed-role/admin/first@example.com"],
    });
    expect(
      job.keys.filter((key) => sandbox.aws.sessions.get(key).expiresAt <= Date.now()).length,
    ).toBeGreaterThanOrEqual(2);
    expect(sandbox.aws.calls.filter(({ status }) => status >= 400)).toEqual([]);
    expect(logins(sandbox)).toBe(1);
  });

  testWith(
    ["aws"],
    "the AWS CLI keeps its settings and works past the first expiry, and the job's files go with it",
    { tags: ["long"] },
    async () => {
      const sandbox = await withDefaultKeys();
      const ask = whoAmI(sandbox).map(shellWord).join(" ");
      const setting = (name) => `${shellWord(findProgram("aws"))} configure get ${name}`;
      const script = `set -e; test -z "$AWS_ACCESS_KEY_ID"; ${ask}; sleep ${sandbox.aws.sessionSeconds + 1}; ${ask}
      ${setting("region")}; ${setting("s3.addressing_style")}; echo "$AWS_CONFIG_FILE"`;
      const lines = expectSuccess(await sandbox.run(["exec", "--server", "dev", "--", "sh", "-c", script]))
        .stdout.trim()
        .split("\n");
      const arn = "arn:aws:sts::111111111111:assumed-role/staff/first@example.com";
      expect(lines.slice(0, -1)).toEqual([arn, arn, "eu-central-1", "path"]);
      expect(existsSync(dirname(lines.at(-1)))).toBe(false);
    },
  );

  testWith(["aws"], "a profile that the job names keeps its own keys, and jobs nest", { tags: ["long"] }, async () => {
    const sandbox = await withCachedRoles();
    const { accessKeyId, secretAccessKey, sessionToken, arn } = await assume(sandbox, ["prod"]);
    const keys = `aws_access_key_id: ${accessKeyId}\naws_secret_access_key: ${secretAccessKey}\naws_session_token: ${sessionToken}`;
    sandbox.write(".aws/config", `[default]\nregion = us-east-1\n${keys}\n[profile work]\nregion = us-east-1`);
    sandbox.write(".aws/credentials", `[work]\n${keys}`);
    const job = ["exec", "--server", "dev", "--"];
    expect(expectSuccess(await sandbox.run([...job, ...whoAmI(sandbox, "--profile", "work")])).stdout).toContain(arn);
    expect(expectSuccess(await sandbox.run([...job, ...OIDC2AWS, ...job, ...whoAmI(sandbox)])).stdout).toContain(
      "assumed-role/staff",
    );
    expectFailure(await sandbox.run([...job, ...OIDC2AWS, "profiles", "--write"]), 2, "temporary copy");
  });
});

test("the child gets its account, its read-only mark and the top-level Region, and no Bedrock key", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ keys: 'Region = "us-west-2"' });
  await cacheRole(sandbox, "dev");
  const printEnv = node("console.log(JSON.stringify(process.env))");
  const env = { AWS_BEARER_TOKEN_BEDROCK: "bedrock-key", AWS_ACCOUNT_ID: "999999999999" };
  const { stdout } = expectSuccess(await sandbox.run(["exec", "dev", "--read-only", ...printEnv], { env }));
  expect(JSON.parse(stdout)).toMatchObject({
    AWS_ACCOUNT_ID: "111111111111",
    OIDC2AWS_READ_ONLY: "1",
    AWS_REGION: "us-west-2",
    AWS_DEFAULT_REGION: "us-west-2",
  });
  expect(stdout).not.toContain("bedrock-key");

  const inner = await sandbox.runInProcess(["-env", "prod"], { env: JSON.parse(stdout) });
  expect(inner.stdout).toMatch(/AWS_ACCOUNT_ID=222222222222/);
  expect(inner.stdout).toContain("unset OIDC2AWS_READ_ONLY");
  expect(inner.stderr).toBe("");
});
