import { Command, Option } from "commander";
import type { CommandDefinition } from "./definitions.ts";
import { bareName, FLAGS, type FlagDefinition, type FlagName } from "./flags.ts";

/** Builds the commander parser for a command. It throws instead of printing and exiting. */
export function toCommander({ name, usage, summary, flags }: CommandDefinition): Command {
  const command = new Command(name || "oidc2aws")
    .usage(usage)
    .description(summary)
    .helpOption(false)
    .helpCommand(false)
    .allowExcessArguments()
    .configureOutput({ outputError: () => {} })
    .exitOverride();
  for (const flag of flags) command.addOption(toOption(flag));
  return command;
}

function toOption(name: FlagName): Option {
  const flag: FlagDefinition = FLAGS[name];
  const option = new Option(`--${bareName(flag)}${flag.value ? ` <${flag.value}>` : ""}`, flag.summary);
  // Stop commander 14 from treating --no-interactive as the negation of another flag.
  option.negate = false;
  return flag.repeats ? option.argParser((value, earlier: string[] = []) => [...earlier, value]) : option;
}
