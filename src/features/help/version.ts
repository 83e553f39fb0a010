import { ownVersion } from "../../cli/installation.ts";
import type { Invocation } from "../../cli/invocation.ts";

export async function run({ host }: Invocation): Promise<number> {
  host.stdout.write(`${ownVersion()}\n`);
  return 0;
}
