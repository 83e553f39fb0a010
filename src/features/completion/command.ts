import { type Invocation, print } from "../../cli/invocation.ts";
import { usageError } from "../../errors.ts";
import { candidates } from "./candidates.ts";
import { SCRIPTS } from "./scripts.ts";

export async function run({ host, flags, args, rest }: Invocation): Promise<number> {
  if (flags.word !== undefined) {
    const words = await candidates(host, rest, flags.word);
    print(words.map((word) => `${word}\n`).join(""));
    return 0;
  }
  const script = args.length === 1 ? SCRIPTS.get(args[0] as string) : undefined;
  if (script === undefined) {
    throw usageError("completion needs the name of a shell.", `Use one of: ${[...SCRIPTS.keys()].join(", ")}.`);
  }
  print(script);
  return 0;
}
