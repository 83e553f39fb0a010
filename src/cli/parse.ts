import { Command, CommanderError, Option } from "commander";
import { usageError } from "../errors.ts";
import { COMMANDS, type CommandDefinition, DEFAULT_COMMAND } from "./definitions.ts";
import { bareName, FLAGS, type FlagDefinition, type Flags } from "./flags.ts";
import { rewriteArguments } from "./rewrite.ts";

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

  const flags = parseOptions(command, options, helpHint);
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

function parseOptions(command: CommandDefinition, options: string[], helpHint: string): Flags {
  const parser = new Command()
    .helpOption(false)
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  const flags: Record<string, boolean | string | string[]> = {};
  for (const name of command.flags) {
    const flag: FlagDefinition = FLAGS[name];
    const option = new Option(`--${bareName(flag)}${flag.value ? " <value>" : ""}`);
    parser.addOption(option).on(`option:${option.name()}`, (value: string | undefined) => {
      flags[name] = flag.repeats ? [...((flags[name] ?? []) as string[]), value as string] : (value ?? true);
    });
  }
  try {
    parser.parse(options, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    const [problem = "", suggestion] = error.message.split("\n");
    throw usageError(
      `${problem.replace("error: unknown option", "Unknown flag")}.`,
      suggestion?.slice(1, -1) ?? helpHint,
    );
  }
  return flags;
}
