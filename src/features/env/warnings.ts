import type { Host, Machine } from "../../system/host.ts";
import { unsetHint } from "../../system/process/user-shell.ts";
import type { EnvWarning } from "./change.ts";

export function removalHint(machine: Machine, names: readonly string[]): string {
  return `Remove ${names.length > 1 ? "them" : "it"}: ${unsetHint(machine, ...names)}`;
}

/** Prints warnings with their fixes. `shell` is the one that the user named, if any. */
export function printWarnings(host: Host, warnings: readonly EnvWarning[], shell?: string): void {
  const machine = shell ? { ...host, env: { SHELL: shell.replace(/^nushell$/, "nu") } } : host;
  for (const { detail, remove = [], fix = removalHint(machine, remove) } of warnings) host.warn(`${detail}\n${fix}`);
}
