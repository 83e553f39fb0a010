import type { Invocation } from "../../cli/invocation.ts";
import { usageError } from "../../errors.ts";
import { candidates } from "./candidates.ts";
import { SCRIPTS } from "./scripts.ts";

export async function run({ host, flags, args, rest }: Invocation): Promise<number> {
  if (flags.word !== undefined) {
    const words = await candidates(host, rest, flags.word);
    host.stdout.write(words.map((word) => `${word}\n`).join(""));
    return 0;
  }
  const script = args.length === 1 ? SCRIPTS.get(args[0] as string) : undefined;
  if (script === undefined) {
    throw usageError("completion needs the name of a shell.", `Use one of: ${[...SCRIPTS.keys()].join(", ")}.`);
  }
  host.stdout.write(script);
  return 0;
}
