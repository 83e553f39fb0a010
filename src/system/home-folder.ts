import { absolutePath } from "./files/paths.ts";
import type { Machine } from "./host.ts";

/** Returns the folder in which oidc2aws keeps its files. */
export function homeFolder(machine: Machine): string {
  return absolutePath(machine, machine.env.OIDC2AWS_HOME || "~/.oidc2aws");
}
