// Writes batch files that start oidc2aws on Windows, where a credential_process line can hold neither quotes nor
// accents. They go in the user's profile folder, which no other user can write to.
import { createHash } from "node:crypto";
import { lstatSync, readdirSync, readFileSync, rmdirSync, symlinkSync, unlinkSync } from "node:fs";
import { win32 } from "node:path";
import { awsConfigPath } from "../../aws/files/paths.ts";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { createFolder } from "../../system/files/create.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { isPlainWord } from "../../system/files/plain-path.ts";
import { readIfPossible } from "../../system/files/read.ts";
import { writeAtomically } from "../../system/files/write.ts";
import type { Machine } from "../../system/host.ts";
import { parseObject } from "../../system/text.ts";

// Not under OIDC2AWS_HOME, which a credential_process line could not always name.
const LAUNCHERS = ".oidc2aws\\launchers";
const BATCH_FILE = "oidc2aws.cmd";
const RECORD_FILE = "command.json";
const PROGRAM_FOLDER = "program";
const LAUNCHER_ID = /(?<=\\\.oidc2aws\\launchers\\)[0-9a-f]{8}-[0-9a-f]{8}(?=\\oidc2aws\.cmd\b)/g;
// Matches text that a batch file takes literally between quotes, in any code page.
const QUOTABLE = /^[\w \\:.,;=&@+#$'~()[\]{}-]+$/;
const WITHOUT_PROFILES = "Use `oidc2aws exec` or `oidc2aws serve`, which need no profile";

/** Creates the launcher of `command`, and returns the start of a profile line that runs it. */
export function installLauncher(machine: Machine, command: readonly string[]): string {
  // Name the launcher after its command, so that a profile in use never starts running something else.
  const id = `${ownerTag(machine)}-${shortHash(JSON.stringify(command))}`;
  const call = launcherCall(machine, id);
  if (!call) {
    throw new Oidc2awsError(
      "SYSTEM",
      `No profile line that every AWS SDK can run leads to ${command[0]} from ${homeOf(machine)}.`,
      `${WITHOUT_PROFILES}, or install Node and oidc2aws in folders whose paths have only ASCII letters and digits.`,
    );
  }
  try {
    if (!isLauncherCurrent(machine, id, command)) createLauncher(machine, id, command);
  } catch (error) {
    const message = `Cannot write the profiles' launcher in ${folderOf(machine, id)}: ${systemCode(error)}.`;
    throw new Oidc2awsError("SYSTEM", message, `Close what runs from there, and try again. ${WITHOUT_PROFILES}.`);
  }
  return call;
}

/** Returns the start of a line that runs the launcher, or undefined if cmd.exe cannot reach it without quotes. */
export function launcherCall(machine: Machine, id: string): string | undefined {
  const cmd = win32.join(machine.env.SystemRoot ?? "C:\\Windows", "System32", "cmd.exe");
  const home = homeOf(machine);
  if (!isPlainWord(cmd)) return undefined;
  if (isPlainWord(home)) return `${cmd} /d /c ${win32.join(folderOf(machine, id), BATCH_FILE)}`;
  // Give up on a network path: `pushd` would map a drive, and the launcher's `popd` would unmap it too early.
  if (home.startsWith("\\\\")) return undefined;
  // `pushd` needs no quotes. The text after the first & is parsed exactly once: by the SDK's own cmd.exe or, since
  // botocore 1.43 starts none, by this one.
  return `${cmd} /d /c cd . & pushd ${homeVariable(home)} && .\\${LAUNCHERS}\\${id}\\${BATCH_FILE}`;
}

/** Lists the IDs of the launchers that `text` calls. */
export function launchersIn(text: string): string[] {
  return text.match(LAUNCHER_ID) ?? [];
}

/** Returns the command that a launcher runs, or undefined if the launcher is gone. */
export function commandOfLauncher(machine: Machine, id: string): string[] | undefined {
  const record = readIfPossible(win32.join(folderOf(machine, id), RECORD_FILE));
  const command = parseObject(record?.toString() ?? "")?.command;
  return Array.isArray(command) && command.length > 0 ? command.map(String) : undefined;
}

export function isLauncherCurrent(machine: Machine, id: string, command: readonly string[]): boolean {
  const [program = ""] = command;
  const folder = folderOf(machine, id);
  const holds = (path: string, bytes: Buffer): boolean => readIfPossible(path)?.equals(bytes) === true;
  const files = Object.entries(launcherFiles(machine, id, command));
  if (!files.every(([name, text]) => holds(win32.join(folder, name), Buffer.from(text)))) return false;
  return inBatch(machine, program) !== undefined || holds(substitutePath(program, folder), readFileSync(program));
}

/** Removes this AWS config's launchers that `text` no longer calls. */
export function removeUnusedLaunchers(machine: Machine, text: string): void {
  const used = new Set(launchersIn(text));
  const launchers = folderOf(machine, "");
  try {
    for (const id of readdirSync(launchers)) {
      if (id.startsWith(`${ownerTag(machine)}-`) && !used.has(id)) removeTree(folderOf(machine, id));
    }
    rmdirSync(launchers);
  } catch {
    // There are no launchers, or some remain. One that is running now is removed next time.
  }
}

function createLauncher(machine: Machine, id: string, command: readonly string[]): void {
  const [program = ""] = command;
  const folder = folderOf(machine, id);
  createFolder(folder);
  if (inBatch(machine, program) === undefined) createSubstitute(program, substitutePath(program, folder));
  for (const [name, text] of Object.entries(launcherFiles(machine, id, command))) {
    writeAtomically(win32.join(folder, name), text, machine.platform);
  }
}

function launcherFiles(machine: Machine, id: string, command: readonly string[]): Record<string, string> {
  const [program = "", script] = command;
  const folder = folderOf(machine, id);
  const words = [
    inBatch(machine, program) ?? inBatch(machine, substitutePath(program, folder)),
    ...(script ? [`-e "require(${asciiLiteral(script)})" -- oidc2aws`] : []),
  ];
  const batch = [
    "@echo off",
    "rem The AWS profiles of oidc2aws run this file. Do not edit it.",
    ...(isPlainWord(homeOf(machine)) ? [] : ["popd"]),
    "setlocal DisableDelayedExpansion",
    `${words.join(" ")} %*`,
  ];
  return {
    [BATCH_FILE]: `${batch.join("\r\n")}\r\n`,
    [RECORD_FILE]: `${JSON.stringify({ command })}\n`,
  };
}

/** Quotes a path for the batch file in ASCII, which every code page reads alike. Returns undefined if it cannot. */
function inBatch(machine: Machine, path: string): string | undefined {
  if (QUOTABLE.test(path)) return `"${path}"`;
  const fromHome = pathFromHome(machine, path);
  return fromHome && QUOTABLE.test(fromHome) ? `"%USERPROFILE%\\${fromHome}"` : undefined;
}

/** Quotes text as a JavaScript string that cmd.exe leaves alone, so that Node can be given a script at any path. */
function asciiLiteral(text: string): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `'${text.replaceAll("\\", "\\\\").replace(/[^\w \\:.-]/g, escaped)}'`;
}

/** Returns a path relative to the user's profile folder, or undefined if it is outside. */
export function pathFromHome(machine: Machine, path: string): string | undefined {
  const rest = win32.relative(homeOf(machine), path);
  return rest.startsWith("..\\") || win32.isAbsolute(rest) ? undefined : rest;
}

/** Returns the substitute path for a program whose real path the batch file cannot name. */
function substitutePath(program: string, folder: string): string {
  const name = win32.basename(program);
  return win32.join(folder, PROGRAM_FOLDER, QUOTABLE.test(name) ? name : "program.exe");
}

/** Creates the substitute: a junction to the program's folder, which follows upgrades, or else a copy. */
function createSubstitute(program: string, substitute: string): void {
  const folder = win32.dirname(substitute);
  removeTree(folder);
  try {
    symlinkSync(win32.dirname(program), folder, "junction");
  } catch {
    // This file system has no junctions.
  }
  if (readIfPossible(substitute)?.equals(readFileSync(program))) return;
  removeTree(folder);
  createFolder(folder);
  writeAtomically(substitute, readFileSync(program), "win32");
}

/** Spells %USERPROFILE% in pieces around each & and ^, which cmd.exe would act on after expanding the variable. */
function homeVariable(home: string): string {
  if (!/[&^]/.test(home)) return "%USERPROFILE%";
  return home.replace(/[&^]|[^&^]+/g, (piece, start: number) =>
    /[&^]/.test(piece) ? `^${piece}` : `%USERPROFILE:~${start},${piece.length}%`,
  );
}

/** Removes a folder without following junctions, which `rmSync` does not guarantee on every runtime. */
function removeTree(path: string): void {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    for (const name of readdirSync(path)) removeTree(win32.join(path, name));
    rmdirSync(path);
  } else if (stats) {
    unlinkSync(path);
  }
}

/** Identifies the AWS config file, so that `profiles --remove` for one keeps the launchers of another. */
function ownerTag(machine: Machine): string {
  return shortHash(awsConfigPath(machine).toLowerCase());
}

function shortHash(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 8);
}

function homeOf(machine: Machine): string {
  return absolutePath(machine, "~");
}

function folderOf(machine: Machine, id: string): string {
  return win32.join(homeOf(machine), LAUNCHERS, id);
}
