import { Command, Option } from "commander";
import type { CommandDefinition } from "./definitions.ts";
import { bareName, FLAGS, type FlagDefinition, type FlagName } from "./flags.ts";

/** commander's form of a definition. It throws where it would print and exit. */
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
  // --no-interactive is a flag of its own, and not the opposite of another.
  option.negate = false;
  return flag.repeats ? option.argParser((value, earlier: string[] = []) => [...earlier, value]) : option;
}
