import { COMMAND_NAMES, type CommandName, isAmong } from "./command-names.ts";
import type { Flags } from "./flags.ts";

const FAST_PATH_FLAG = /^--?(alias|sourcerole|config)(?:=(.*))?$/s;

const FAST_PATH_SWITCHES: Record<string, keyof Flags> = {
  "-env": "env",
  "--force": "force",
  "--read-only": "readOnly",
};

export interface CommandLine {
  /** Empty for the default command. */
  command: CommandName | "";
  flags: Flags;
  args: string[];
  /** The words after `--`. */
  rest: string[];
}

/** Parses the simple lines of profiles and scripts without loading commander. Returns undefined for any other. */
export function parseFastPath(argv: readonly string[]): CommandLine | undefined {
  const flags: Record<string, string | true> = {};
  const args: string[] = [];
  for (let index = 0; index < argv.length; index++) {
    const word = argv[index] as string;
    if (!word.startsWith("-")) {
      args.push(word);
    } else if (Object.hasOwn(FAST_PATH_SWITCHES, word)) {
      flags[FAST_PATH_SWITCHES[word] as string] = true;
    } else {
      const [, name, value = argv[++index]] = FAST_PATH_FLAG.exec(word) ?? [];
      if (name === undefined || value === undefined) return undefined;
      flags[name] = value;
    }
  }
  return isAmong(COMMAND_NAMES, args[0]) ? undefined : { command: "", flags, args, rest: [] };
}
