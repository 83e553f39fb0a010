import type { Chain } from "../config/chain.ts";
import { type Config, emptyConfig, loadConfig } from "../config/load.ts";
import { noRoleGiven } from "../config/roles.ts";
import { type Context, createContext } from "../context.ts";
import type { ResolveOptions } from "../credentials/resolve.ts";
import { resolveChain } from "../credentials/resolve.ts";
import { hasCode } from "../errors.ts";
import type { Host } from "../system/host.ts";
import { wrap } from "../system/terminal/wrap.ts";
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

/** Writes sentences for the user to stdout, wrapped to the terminal. */
export function say({ stdout }: Host, text: string): void {
  stdout.write(`${wrap(printable(text), stdout.columns())}\n`);
}

/** Writes a remark beside the result, on stderr. */
export function remark({ stderr }: Host, text: string): void {
  stderr.write(`${wrap(printable(text), stderr.columns())}\n`);
}

export function isOnTerminal({ stdin, stdout }: Host): boolean {
  return stdin.isTerminal() && stdout.isTerminal();
}

export function openConfig({ host, flags }: Invocation): { config: Config; context: Context } {
  const config = loadConfig(host, flags);
  for (const warning of config.warnings) host.warn(warning);
  return { config, context: createContext(host, config.settings) };
}

/** Loads the config, or the defaults if there is none. */
export function openOptionalConfig(invocation: Invocation): { config: Config; context: Context } {
  try {
    return openConfig(invocation);
  } catch (error) {
    if (!hasCode(error, "CONFIG_MISSING")) throw error;
    const config = emptyConfig(invocation.host, invocation.flags);
    return { config, context: createContext(invocation.host, config.settings) };
  }
}

export function namesRole({ alias, sourcerole }: Flags, roles: readonly string[]): boolean {
  return roles.length > 0 || Boolean(alias || sourcerole);
}

/** Loads the config and builds the chain that the flags and `roles` name, or that the user picks. */
export async function openChain(invocation: Invocation, roles: string[]): Promise<{ chain: Chain; context: Context }> {
  const { host, flags } = invocation;
  const isUnnamed = !namesRole(flags, roles);
  const canPick = (): boolean => !flags.noInteractive && host.stdin.isTerminal() && host.stderr.isTerminal();
  if (isUnnamed && !canPick()) throw noRoleGiven();

  const { config, context } = openConfig(invocation);
  if (flags.alias && roles.length > 0) host.warn(`-alias is given, so ${roles.join(" ")} is ignored.`);
  const alias = isUnnamed ? await (await import("./picker.ts")).pickAlias(context, config) : flags.alias;
  const request = { roles, alias, sourceRole: flags.sourcerole };
  return { context, chain: await resolveChain(context, config, request, resolveOptions(flags)) };
}

export function resolveOptions({ force, noInteractive, env }: Flags): ResolveOptions {
  return { force, interactive: !noInteractive, isForShell: env };
}
