// Writes and parses a profile's `credential_process` line.
import { existsSync } from "node:fs";
import { type IniSection, settingOf } from "../../aws/files/syntax.ts";
import { ownCommand } from "../../cli/installation.ts";
import { absolutePath, pathsOf } from "../../system/files/paths.ts";
import { decodePath, encodePath, isPlainWord } from "../../system/files/plain-path.ts";
import type { Machine } from "../../system/host.ts";
import { splitWords } from "../../system/process/words.ts";
import { isStandalone } from "../../system/runtime.ts";
import { hasMarker } from "./edit.ts";
import { installLauncher, launchersIn, pathFromHome } from "./launcher.ts";
import { processCommand } from "./process-command.ts";

const OUR_PROGRAM = /(^|[/\\])oidc2aws(-(linux|darwin|macos|windows)[\w-]*)?(\.\w+)?$/i;
const OUR_SCRIPT = /[/\\]bin[/\\]oidc2aws\.cjs$/;

export interface ProfileLine {
  text: string;
  /** The words that start oidc2aws: the program and, where that is Node, the script. */
  command: string[];
  /** On Windows, the launcher that those words run. */
  launcher: string | undefined;
  args: string[];
}

/** Returns a function that builds an alias's line. On Windows it first creates a launcher, if one is needed. */
export function lineWriter(machine: Machine, configFile: string | undefined): (alias: string, idp?: string) => string {
  const { platform } = machine;
  const command = ownCommand();
  const config = configFile ? ["--config", configWord(machine, configFile)] : [];
  const argsOf = (alias: string, idp?: string): string[] => [
    ...config,
    "-alias",
    alias,
    ...(idp ? ["--idp", idp] : []),
  ];
  if (platform !== "win32" || command.every(isPlainWord)) {
    return (alias, idp) => processCommand([...command, ...argsOf(alias, idp)], platform);
  }
  const call = installLauncher(machine, command);
  return (alias, idp) => `${call} ${processCommand(argsOf(alias, idp), platform)}`;
}

function configWord(machine: Machine, file: string): string {
  if (machine.platform !== "win32" || isPlainWord(file)) return file;
  const fromHome = pathFromHome(machine, file);
  return fromHome && isPlainWord(fromHome) ? `~\\${fromHome}` : encodePath(file);
}

/** Parses a profile's line, or returns undefined if it does not run oidc2aws. `decode` is for a non-UTF-8 file. */
export function readLine(
  machine: Machine,
  section: IniSection,
  decode: (text: string) => string = String,
): ProfileLine | undefined {
  const text = decode(settingOf(section, "credential_process") ?? "");
  const words = splitWords(text, machine.platform) ?? [];
  const [launcher] = machine.platform === "win32" ? launchersIn(text) : [];
  const isRunByCmd = machine.platform === "win32" && /(^|\\)cmd(\.exe)?$/i.test(words[0] ?? "");
  let end = words.slice(0, isRunByCmd ? undefined : 2).findIndex((word) => OUR_PROGRAM.test(word)) + 1;
  // The standalone executable may have any name.
  if (end === 0 && words[1]?.startsWith("-") && hasMarker(section)) end = 1;
  return end > 0 ? { text, command: words.slice(0, end), launcher, args: words.slice(end) } : undefined;
}

/** Returns a flag's last value, in any of its spellings. */
export function flagOfLine({ args }: ProfileLine, flag: "config" | "idp"): string | undefined {
  const index = args.findLastIndex((word) => /^--?(\w+)(?:=|$)/.exec(word)?.[1] === flag);
  return index < 0 ? undefined : (/=(.*)/s.exec(args[index] ?? "")?.[1] ?? args[index + 1]);
}

/** Returns the config file that the line names. */
export function configOfLine(machine: Machine, line: ProfileLine): string | undefined {
  const word = flagOfLine(line, "config");
  return word && absolutePath(machine, decodePath(word, machine.platform));
}

/** Tests whether a line has the form that some release of `profiles` wrote for this profile. */
export function hasManagedForm(machine: Machine, name: string, line: ProfileLine): boolean {
  const { text, command, launcher, args } = line;
  const [flag, alias, ...more] = args.slice(args[0] === "--config" ? 2 : 0);
  const namesIdp = name.includes("/") && more[0] === "--idp";
  if (flag !== "-alias" || alias !== name || more.length !== (namesIdp ? 2 : 0)) return false;
  if (launcher) return true;
  if (/^["']/.test(text) || !command.every(pathsOf(machine.platform).isAbsolute)) return false;
  const [program = "", script] = command;
  if (script) return OUR_SCRIPT.test(script);
  // Users write `/path/oidc2aws -alias NAME` too, so it is ours only if that path is this executable or is gone.
  return isStandalone && (!existsSync(program) || program === ownProgram());
}

let knownProgram: string | undefined;

/** Returns our own program's path, cached because finding it searches the PATH. */
function ownProgram(): string | undefined {
  knownProgram ??= ownCommand()[0];
  return knownProgram;
}
