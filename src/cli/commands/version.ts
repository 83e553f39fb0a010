import { ownVersion } from "../installation.ts";
import { print } from "../invocation.ts";

export async function run(): Promise<number> {
  print(`${ownVersion()}\n`);
  return 0;
}
