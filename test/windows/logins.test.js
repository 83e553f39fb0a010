import { expect, test } from "vitest";
import { expectFailure, expectSuccess, logins, requestCount, sessionOf, tab } from "../support/harness.js";
import { windowsAccount } from "./support/account.js";
import { NODE } from "./support/remote.js";
import { isWine } from "./support/wine.js";

const sessionFor = async (account, args, options) => sessionOf(account.sandbox, await account.run(args, options));

test("a login, a chain, a hit and a silent refresh, with the key in the Credential Manager", async () => {
  const account = await windowsAccount("Zoë Keychain");
  const { sandbox } = account;
  account.configure("");
  const session = await sessionFor(account, ["prod"]);
  expect(session.arn).toBe("arn:aws:sts::222222222222:assumed-role/admin/first@example.com");

  const requests = requestCount(sandbox);
  expect(await sessionFor(account, ["prod"])).toBe(session);
  expect(requestCount(sandbox)).toBe(requests);

  const files = account.list(".oidc2aws/cache");
  expect(files).toContainEqual(expect.stringMatching(/-refresh.*\.sealed$/));
  expect(files.map((file) => account.read(`.oidc2aws/cache/${file}`)).join()).not.toContain(session.secretAccessKey);

  account.advanceMinutes(120);
  expect(await sessionFor(account, ["prod"])).not.toBe(session);
  expect(logins(sandbox), "logins").toBe(1);
  expect(sandbox.provider.grants("refresh_token"), "refreshes").toHaveLength(1);
});

test("parallel callers share one login, and later one refresh", async () => {
  const account = await windowsAccount("Many Callers");
  const { sandbox } = account;
  account.configure();
  const burst = () => Promise.all(["dev", "prod", "dev", "prod", "dev"].map((alias) => sessionFor(account, [alias])));
  expect(new Set(await burst()).size).toBe(2);
  account.advanceMinutes(120);
  expect(new Set(await burst()).size).toBe(2);
  expect(sandbox.person.tabs, "browser tabs").toHaveLength(1);
  expect(sandbox.provider.grants("refresh_token"), "refreshes").toHaveLength(1);
});

test("a login outlives a caller that is killed", async () => {
  const account = await windowsAccount("Short Lived");
  const { sandbox } = account;
  account.configure();
  sandbox.person.decision = "away";
  const caller = account.start(["dev"]);
  const url = await tab(sandbox);
  caller.kill();
  expect((await caller.done).stdout).toBe("");

  expect((await sandbox.person.visit(url)).status).toBe(200);
  await sessionFor(account, ["dev"]);
  expect(sandbox.person.tabs, "browser tabs").toHaveLength(1);
  expect(logins(sandbox), "logins").toBe(1);
});

test("a hidden console is no terminal: the prompt goes to stderr, and a time-out pauses logins", async () => {
  const account = await windowsAccount("Hidden Console");
  account.configure('Cache = "file"\nLoginTimeout = 3');
  account.sandbox.person.decision = "away";
  const opensConsole = String.raw`fs.openSync(Buffer.from("\\\\.\\CONOUT$"), "r+")`;
  expectSuccess(await account.startProgram(NODE, ["-e", opensConsole]).done);

  expect((await account.run(["dev"])).stderr).toContain(`${account.sandbox.provider.issuer}/auth?`);
  expectFailure(await account.run(["dev"]), 3, "the last one timed out");
  expect(account.sandbox.person.tabs).toHaveLength(1);
});

test("a reader of stderr or stdout that has gone fails nothing", async () => {
  const account = await windowsAccount("No Reader");
  account.configure();
  expect((await sessionFor(account, ["dev", "-verbose"], { unread: "stderr" })).arn).toContain("staff");
  expect(await account.run(["dev"], { unread: "stdout" })).toEqual({ status: 0, stdout: "", stderr: "" });
});

// Windows lets no program choose the default browser.
test.runIf(isWine)("the default browser gets the whole link", async () => {
  const account = await windowsAccount("Default Browser");
  account.configure();
  const key = String.raw`HKCR\http\shell\open`;
  const reg = (...args) => account.startProgram("reg.exe", [...args, "/f"]).done;
  expectSuccess(await reg("add", `${key}\\command`, "/ve", "/d", `${account.env.BROWSER} "%1"`));
  await reg("delete", `${key}\\ddeexec`);
  expect((await sessionFor(account, ["dev"], { env: { BROWSER: "" } })).arn).toContain("staff");
});

test("a config opens in each encoding that Notepad saves", async () => {
  const account = await windowsAccount("Note Pad");
  const text = `# Réglages\n${account.configText()}`.replaceAll("\n", "\r\n");
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  const sessions = new Set();
  for (const bytes of [`\ufeff${text}`, utf16, Buffer.from(utf16).swap16(), Buffer.from(text, "latin1")]) {
    account.write(".oidc2aws/oidcconfig", bytes);
    sessions.add(await sessionFor(account, ["dev"]));
  }
  expect(sessions.size).toBe(1);
});
