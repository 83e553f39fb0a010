import { COMMANDS, commandNamed, DEFAULT_COMMAND } from "../../cli/arguments/definitions.ts";
import type { Invocation } from "../../cli/invocation.ts";
import { closestMatch } from "../../config/suggest.ts";
import { usageError } from "../../errors.ts";
import { helpText } from "./text.ts";

export async function run({ host, args: [word] }: Invocation): Promise<number> {
  const command = word ? commandNamed(word) : DEFAULT_COMMAND;
  if (!command) {
    const names = COMMANDS.map(({ name }) => name);
    const meant = closestMatch(word ?? "", names);
    const hint = meant ? `Did you mean ${meant}?` : "`oidc2aws help` lists them.";
    throw usageError(`There is no command "${word}".`, hint);
  }
  host.stdout.write(helpText(command, host));
  return 0;
}
