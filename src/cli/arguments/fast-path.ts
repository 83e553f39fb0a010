import { type CommandName, isAmong, RESERVED_NAMES, SHADOWABLE_NAMES } from "./command-names.ts";
import type { Flags } from "./flags.ts";

const FAST_PATH_FLAG = /^--?(alias|sourcerole|config)(?:=(.*))?$/s;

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
    } else if (word === "-env" || word === "--force") {
      flags[word === "-env" ? "env" : "force"] = true;
    } else {
      const [, name, value = argv[++index]] = FAST_PATH_FLAG.exec(word) ?? [];
      if (name === undefined || value === undefined) return undefined;
      flags[name] = value;
    }
  }
  const mayBeCommand = isAmong(RESERVED_NAMES, args[0]) || isAmong(SHADOWABLE_NAMES, args[0]);
  return mayBeCommand ? undefined : { command: "", flags, args, rest: [] };
}
