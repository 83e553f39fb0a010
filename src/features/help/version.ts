import { ownVersion } from "../../cli/installation.ts";
import { print } from "../../cli/invocation.ts";

export async function run(): Promise<number> {
  print(`${ownVersion()}\n`);
  return 0;
}
