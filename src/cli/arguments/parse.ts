import { CommanderError } from "commander";
import { loadConfig, ownAliases } from "../../config/load.ts";
import { looksLikeArn } from "../../config/roles.ts";
import { closestMatch } from "../../config/suggest.ts";
import { usageError } from "../../errors.ts";
import type { Machine } from "../../system/host.ts";
import { isAmong, SHADOWABLE_NAMES, TEAM_SHADOWABLE_NAMES } from "./command-names.ts";
import { toCommander } from "./commander.ts";
import { dashesHint } from "./dashes-hint.ts";
import { COMMANDS, type CommandDefinition, commandNamed, DEFAULT_COMMAND } from "./definitions.ts";
import type { CommandLine } from "./fast-path.ts";
import { type Flags, flagNameOf } from "./flags.ts";
import { optionValue, type Rewritten, rewriteArguments } from "./rewrite.ts";

/** Parses a command line. Without `machine` no config is read, so no alias can shadow a command. */
export function parseCommandLine(argv: readonly string[], machine?: Machine): CommandLine {
  const words = rewriteArguments(argv);
  const { options, positionals, rest } = words;
  const command = chooseCommand(words, machine);
  const given = positionals.slice(command.name ? 1 : 0);
  if (command.name === "login" && given.length + rest.length > 0) {
    throw usageError(
      "login takes no role.",
      "`oidc2aws auth` logs in to the provider, and `oidc2aws -login <role>` opens the AWS console.",
    );
  }

  const parser = toCommander(command);
  try {
    parser.parse([...options, "--", ...given], { from: "user" });
  } catch (error) {
    throw error instanceof CommanderError ? explainUnknownFlag(error, command, words, machine) : error;
  }
  const flags = parser.opts<Flags>();
  if (!command.usage && given.length + rest.length > 0 && !flags.help) {
    throw usageError(`${command.name} takes no arguments.`, helpHint(command));
  }
  return { command: command.name, flags, args: parser.args, rest };
}

/** Picks the command. An alias shadows one only if the whole line is also a valid request for credentials. */
export function chooseCommand({ options, positionals, rest }: Rewritten, machine?: Machine): CommandDefinition {
  const named = commandNamed(positionals[0]);
  if (!named) return DEFAULT_COMMAND;
  if (isAmong(TEAM_SHADOWABLE_NAMES, named.name)) {
    const mayBeAlias = machine && takesAll(DEFAULT_COMMAND, options);
    return mayBeAlias && hasAlias(machine, optionValue(options, "config"), named.name) ? DEFAULT_COMMAND : named;
  }
  const isShadowable = isAmong(SHADOWABLE_NAMES, named.name);
  if (!(isShadowable || named.name === "login") || !takesAll(DEFAULT_COMMAND, options)) return named;
  if (optionValue(options, "alias")) return named.flags.includes("alias") ? named : DEFAULT_COMMAND;
  if (!isShadowable || !machine) return named;
  const aliases = ownAliases(machine, optionValue(options, "config"));
  return [...positionals, ...rest].every((word) => aliases.has(word) || looksLikeArn(word)) ? DEFAULT_COMMAND : named;
}

function hasAlias(machine: Machine, config: string | undefined, name: string): boolean {
  try {
    return loadConfig(machine, { config }).aliases.has(name);
  } catch {
    return false;
  }
}

function takesAll({ flags }: CommandDefinition, options: readonly string[]): boolean {
  return options.every((option) => isAmong(flags, flagNameOf(option)));
}

function helpHint({ name }: CommandDefinition): string {
  return `See \`${["oidc2aws", name, "--help"].filter(Boolean).join(" ")}\`.`;
}

function explainUnknownFlag(
  error: CommanderError,
  command: CommandDefinition,
  words: Rewritten,
  machine: Machine | undefined,
): Error {
  const { options, positionals } = words;
  // Drop the flag's value, which may be a secret.
  const flag = options.find((option) => !takesAll(command, [option]))?.split("=")[0];
  let guess = /\n\((Did you mean .*)\)$/.exec(error.message)?.[1];
  if (!command.name && positionals[0]) {
    const fitting = COMMANDS.filter((other) => takesAll(other, options)).map(({ name }) => name);
    const meant = closestMatch(positionals[0], fitting);
    if (meant) guess = `Did you mean \`oidc2aws ${meant}\`?`;
  }
  const advice = command.name === "exec" && positionals.length > 2 ? dashesHint(machine ?? process) : helpHint(command);
  return usageError(`Unknown flag ${flag}.`, guess ? `${guess} ${advice}` : advice);
}
