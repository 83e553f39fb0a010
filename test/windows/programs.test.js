import { expect, test } from "vitest";
import { evalHint, quoteForUser, unsetHint } from "../../src/system/process/user-shell.ts";
import { expectFailure, expectSuccess, sessionOf } from "../support/harness.js";
import { windowsAccount } from "./support/account.js";
import { NODE, onDrive } from "./support/remote.js";
import { isWine } from "./support/wine.js";

const IN_CMD = { platform: "win32", env: { PROMPT: "$P$G" } };
const REPORT = `console.log(JSON.stringify({ key: process.env.AWS_ACCESS_KEY_ID, args: process.argv.slice(2) }));
process.exitCode = Number(process.env.STATUS ?? 0);`;

async function loggedIn(name) {
  const account = await windowsAccount(name);
  account.configure();
  const session = sessionOf(account.sandbox, await account.run(["dev"]));
  return { account, session, report: account.write("report.cjs", REPORT) };
}

test("exec runs an .exe and a .cmd, with their arguments and status", async () => {
  const { account, session, report } = await loggedIn("Renée Exec");
  account.write("my tools/report.cmd", `@"${NODE}" "%~dp0..\\report.cjs" %*\r\n`);
  const env = { STATUS: "7", PATH: `${account.home}\\my tools` };
  const outcome = async (...command) => {
    const { status, stdout, stderr } = await account.run(["exec", "dev", "--", ...command], { env });
    expect(status, stderr).toBe(7);
    return JSON.parse(stdout);
  };
  const awkward = ["two words", "é日本", "--flag=a,b", 'say "hi"', "a&b|c", "%PATH%", "ends\\", ""];
  expect(await outcome(NODE, report, ...awkward)).toEqual({ key: session.accessKeyId, args: awkward });
  const forBatch = awkward.slice(0, 3);
  expect(await outcome("report", ...forBatch)).toEqual({ key: session.accessKeyId, args: forBatch });
  // cross-spawn knows a missing program by the status of Windows' cmd, and Wine's has another.
  expectFailure(await account.run(["exec", "dev", "--", "no-such-program"]), isWine ? 9009 : 127, "no-such-program");
});

test("exec --server serves the JS SDK", async () => {
  const { account, session } = await loggedIn("Serge Server");
  const job = await account.run(["exec", "--server", "dev", "--", NODE, onDrive("kit", "js-client.cjs")]);
  expect(expectSuccess(job).stdout.trim()).toBe(session.arn);
});

test("cmd applies the exports, and takes the commands and words that messages suggest", async () => {
  const { account, session, report } = await loggedIn("Chloé Cmd");
  // In place of npm's shim, at whose `goto` Wine's cmd stops.
  account.write("oidc2aws.cmd", `@"${NODE}" "%SCRIPT%" %*\r\n`);
  const reported = async (line) => {
    // Wine's `for /f` goes through a file in TEMP, whose path it does not quote.
    const options = { shell: true, env: { SCRIPT: account.script, ...(isWine && { TEMP: onDrive("kit") }) } };
    return JSON.parse(expectSuccess(await account.startProgram(line, [], options).done).stdout);
  };
  const after = (...hints) => {
    // Wine's cmd runs the text of a loop variable only through `call`.
    const lines = hints.map((hint) => (isWine ? hint.replace("do @%i", "do call %i") : hint).replaceAll("%i", "%%i"));
    account.write("session.cmd", ["@echo off", ...lines, `"${NODE}" report.cjs`, ""].join("\r\n"));
    return reported(".\\session.cmd");
  };
  const exports = evalHint(IN_CMD, "-env dev");

  expect((await after(exports)).key).toBe(session.accessKeyId);
  expect(await after(exports, evalHint(IN_CMD, "-env --unset"))).toEqual({ args: [] });
  expect(await after(exports, unsetHint(IN_CMD, "AWS_REGION", "AWS_ACCESS_KEY_ID"))).toEqual({ args: [] });
  const words = ["C:\\R&D (x)\\", "it's é", '["https://a.example/?b&c"]'];
  const line = [NODE, report, ...words].map((word) => quoteForUser(IN_CMD, word)).join(" ");
  expect((await reported(line)).args).toEqual(words);
});
