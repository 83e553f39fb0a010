import type { Chain } from "../config/chain.ts";
import { type Config, loadConfig } from "../config/load.ts";
import { noRoleGiven } from "../config/roles.ts";
import { type Context, createContext } from "../context.ts";
import type { ResolveOptions } from "../credentials/resolve.ts";
import { resolveChain } from "../credentials/resolve.ts";
import type { Host } from "../system/host.ts";
import { printable } from "../system/text.ts";
import type { Flags } from "./arguments/flags.ts";

/** What a command is run with. */
export interface Invocation {
  host: Host;
  flags: Flags;
  args: string[];
  /** The words after `--`. */
  rest: string[];
}

/** Writes a remark beside the result, on stderr. */
export function remark({ stderr }: Host, text: string): void {
  stderr.write(`${printable(text)}\n`);
}

export function isOnTerminal({ stdin, stdout }: Host): boolean {
  return stdin.isTerminal() && stdout.isTerminal();
}

export function openConfig({ host, flags }: Invocation): { config: Config; context: Context } {
  const config = loadConfig(host, flags);
  for (const warning of config.warnings) host.warn(warning);
  return { config, context: createContext(host, config.settings) };
}

/** Loads the config and builds the chain that the flags and `roles` name, or that the user picks. */
export async function openChain(invocation: Invocation, roles: string[]): Promise<{ chain: Chain; context: Context }> {
  const { host, flags } = invocation;
  const isUnnamed = roles.length === 0 && !flags.alias && !flags.sourcerole;
  if (isUnnamed && (flags.noInteractive || !isOnTerminal(host))) throw noRoleGiven();

  const { config, context } = openConfig(invocation);
  if (flags.alias && roles.length > 0) host.warn(`-alias is given, so ${roles.join(" ")} is ignored.`);
  const alias = isUnnamed ? await (await import("./picker.ts")).pickAlias(context, config) : flags.alias;
  const request = { roles, alias, sourceRole: flags.sourcerole };
  return { context, chain: await resolveChain(context, config, request, resolveOptions(flags)) };
}

export function resolveOptions({ force, noInteractive }: Flags): ResolveOptions {
  return { force, interactive: !noInteractive };
}
