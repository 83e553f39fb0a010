import type { Host, Machine } from "../../system/host.ts";
import { unsetHint } from "../../system/process/user-shell.ts";
import type { Concern } from "./change.ts";

export function removalHint(machine: Machine, names: readonly string[]): string {
  return `Remove ${names.length > 1 ? "them" : "it"}: ${unsetHint(machine, ...names)}`;
}

/** Prints warnings with their fixes. `shell` is the one that the user named, if any. */
export function warnOf(host: Host, concerns: readonly Concern[], shell?: string): void {
  const machine = shell ? { ...host, env: { SHELL: shell.replace(/^nushell$/, "nu") } } : host;
  for (const { detail, remove = [], fix = removalHint(machine, remove) } of concerns) host.warn(`${detail}\n${fix}`);
}
