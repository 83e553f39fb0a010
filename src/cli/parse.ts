import { parseArgs } from "node:util";
import { nearest } from "../config/suggest.ts";
import { usageError } from "../errors.ts";
import { COMMANDS, type CommandDefinition, DEFAULT_COMMAND } from "./definitions.ts";
import { bareName, FLAGS, type FlagDefinition, type Flags } from "./flags.ts";
import { rewriteArguments } from "./rewrite.ts";

export const DASHES_HINT = "If that is part of the command, put -- before it: oidc2aws exec <role> -- <command>.";

export interface CommandLine {
  command: CommandDefinition;
  flags: Flags;
  args: string[];
  rest: string[];
}

export function parseCommandLine(argv: readonly string[]): CommandLine {
  const { options, positionals, rest } = rewriteArguments(argv);
  const named = COMMANDS.find(({ name }) => name === positionals[0]);
  const command = named ?? DEFAULT_COMMAND;
  const args = positionals.slice(named ? 1 : 0);
  const helpHint = `See \`${["oidc2aws", command.name, "--help"].filter(Boolean).join(" ")}\`.`;

  const flags = parseOptions(command, options, command.name === "exec" && args.length > 1 ? DASHES_HINT : helpHint);
  if (!command.usage && args.length + rest.length > 0 && !flags.help) {
    throw usageError(`${command.name} takes no arguments.`, helpHint);
  }
  if (positionals[0] === "login" && !flags.alias) {
    throw usageError(
      "There is no `login` command.",
      "`oidc2aws auth` logs in to the provider, and `oidc2aws -login <role>` opens the AWS console.",
    );
  }
  return { command, flags, args, rest };
}

function parseOptions(command: CommandDefinition, args: string[], helpHint: string): Flags {
  const options = Object.fromEntries(
    command.flags.map((name) => {
      const flag: FlagDefinition = FLAGS[name];
      return [bareName(flag), { type: flag.value ? "string" : "boolean", multiple: flag.repeats === true }] as const;
    }),
  );
  const unknown = args.map((arg) => arg.slice(2).split("=")[0] as string).find((name) => !Object.hasOwn(options, name));
  if (unknown !== undefined) {
    const suggestion = nearest(unknown, Object.keys(options));
    throw usageError(`Unknown flag --${unknown}.`, suggestion ? `Did you mean --${suggestion}? ${helpHint}` : helpHint);
  }
  const { values } = parseArgs({ args, options });
  const given = command.flags.map((name) => [name, values[bareName(FLAGS[name])]]);
  return Object.fromEntries(given.filter(([, value]) => value !== undefined));
}
