import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { expect, inject, onTestFinished, test } from "vitest";
import { OIDC2AWS, startSandbox } from "../sandbox/index.js";
import { findProgram } from "../sandbox/programs.js";

/** Starts a sandbox that ends with the test. The suite and the test file's name decide whether it spawns the command. */
export async function sandboxed(providerOptions) {
  const runsInProcess = inject("runsInProcess") && !expect.getState().testPath.endsWith(".spawned.test.js");
  const sandbox = await startSandbox(providerOptions, { runsInProcess });
  onTestFinished(() => sandbox.close());
  return sandbox;
}

/** `test`, for one that needs system programs. Without them it is skipped by name, and under CI=true it fails. */
export function testWith(programs, name, ...optionsAndBody) {
  const missing = programs.filter((program) => !findProgram(program));
  if (missing.length === 0) test(name, ...optionsAndBody);
  else if (process.env.CI === "true") test(name, () => expect(missing, "programs to install").toEqual([]));
  else test.skip(`${name} (needs ${missing.join(", ")})`, optionsAndBody.at(-1));
}

export function expectSuccess(result) {
  expect(result.status, result.stderr || result.stdout).toBe(0);
  return result;
}

/** Also checks the shape of every error: nothing on stdout, and no stack trace. */
export function expectFailure(result, status, ...fragments) {
  expect(result.status, result.stderr).toBe(status);
  expect(result.stdout).toBe("");
  expect(result.stderr).not.toMatch(/^\s+at /m);
  for (const fragment of fragments) expect(result.stderr).toMatch(fragment);
  return result;
}

/** The simulated AWS's record of the credentials that a run printed. */
export function sessionOf(sandbox, result) {
  const printed = JSON.parse(expectSuccess(result).stdout);
  const session = sandbox.aws.sessions.get(printed.AccessKeyId);
  expect(printed).toMatchObject({ SecretAccessKey: session.secretAccessKey, SessionToken: session.sessionToken });
  return session;
}

export async function assume(sandbox, args, options) {
  return sessionOf(sandbox, await sandbox.run(args, options));
}

export async function assumeInProcess(sandbox, args, options) {
  return sessionOf(sandbox, await sandbox.runInProcess(args, options));
}

/** Logs in and caches a role without spawning anything, for a spawned test that is about what comes next. */
export function cacheRole(sandbox, alias) {
  return assumeInProcess(sandbox, [alias]);
}

export function logins({ provider }) {
  return provider.grants("authorization_code").length;
}

export function refreshes({ provider }) {
  return provider.grants("refresh_token").length;
}

export function requestCount({ provider, aws }) {
  return provider.requests.length + aws.calls.length;
}

export function cacheText(sandbox) {
  return sandbox
    .filesIn("cache")
    .map((file) => readFileSync(join(sandbox.cacheFolder, file), "latin1"))
    .join("\n");
}

export function lockFiles(sandbox) {
  return sandbox.filesIn("run").filter((file) => file.endsWith(".lock"));
}

/** The pids in the lock files' names. */
export function lockHolders(sandbox) {
  return lockFiles(sandbox).map((file) => Number(file.split(".")[2]));
}

/** Waits for the nth tab, and gives its URL. */
export async function tab({ person }, number = 1) {
  await expect.poll(() => person.tabs.length).toBeGreaterThanOrEqual(number);
  return new URL(person.tabs[number - 1]);
}

export const shellWord = (word) => `'${word.replaceAll("'", "'\\''")}'`;

export const SDK_JOB = fileURLToPath(new URL("sdk-job.js", import.meta.url));

export { OIDC2AWS };

/** Puts `oidc2aws` on a PATH, and returns the environment that has it. */
export function onPath(sandbox) {
  sandbox.write("bin/oidc2aws", `#!/bin/sh\nexec ${OIDC2AWS.map(shellWord).join(" ")} "$@"\n`, 0o755);
  return { PATH: `${join(sandbox.home, "bin")}:${sandbox.env.PATH}` };
}

export function profileFor(name, args, command = OIDC2AWS) {
  return `[profile ${name}]\nregion = us-east-1\ncredential_process = ${command.map((word) => `"${word}"`).join(" ")} ${args}\n`;
}

/** The real AWS CLI's arguments for asking the simulated STS who it is. */
export function whoAmI({ aws }, ...args) {
  return [
    findProgram("aws"),
    ...args,
    "--endpoint-url",
    aws.url,
    "--no-cli-pager",
    "--query",
    "Arn",
    "--output",
    "text",
    "sts",
    "get-caller-identity",
  ];
}

export function runWords(sandbox, [program, ...args], options) {
  return sandbox.startProgram(program, args, options).done;
}

/** Test files run side by side, and take turns at the default callback port by holding the one below it. */
export async function reserveDefaultPort() {
  for (;;) {
    const server = createServer().listen(9998, "127.0.0.1");
    const isOurs = await once(server, "listening").then(
      () => true,
      () => false,
    );
    if (isOurs) return onTestFinished(() => server.close());
    await sleep(100);
  }
}
