import { nearest } from "../../config/suggest.ts";
import { usageError } from "../../errors.ts";
import { COMMANDS, commandNamed, DEFAULT_COMMAND } from "../arguments/definitions.ts";
import { helpText } from "../arguments/help.ts";
import { type Invocation, print } from "../invocation.ts";

export async function run({ host, args: [word] }: Invocation): Promise<number> {
  const command = word ? commandNamed(word) : DEFAULT_COMMAND;
  if (!command) {
    const meant = nearest(
      word ?? "",
      COMMANDS.map(({ name }) => name),
    );
    throw usageError(
      `There is no command "${word}".`,
      meant ? `Did you mean ${meant}?` : "`oidc2aws help` lists them.",
    );
  }
  print(helpText(command, host));
  return 0;
}
