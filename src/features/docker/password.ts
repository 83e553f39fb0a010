import { validIdps } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import type { ResolveOptions } from "../../credentials/resolve.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { isStillLoggedIn, scopeOf } from "../../identity/stored/entries.ts";
import { isCurrent, passwordKey, type RegistryAccess, type RegistryPassword } from "./cache.ts";
import { parseEcrHost } from "./hosts.ts";

/** Returns a registry's password. Resolves the role first, to follow each renewal, logout and change of user. */
export async function resolvePassword(
  context: Context,
  access: RegistryAccess,
  options: ResolveOptions,
): Promise<RegistryPassword> {
  const session = await resolveCredentials(context, access.chain, options);
  const cached = await context.store.read<RegistryPassword>(passwordKey(access, session.account));
  const isHit = cached !== undefined && isCurrent(cached, session, Date.now());
  context.host.trace(`cache for ${access.host}: ${isHit ? "fresh" : "miss"}`);
  return isHit ? cached : (await import("./renew-password.ts")).renewPassword(context, access, session);
}

/** Removes the cached passwords that work for a registry: those fetched for it, or for another in its region. */
export async function forgetPasswords({ store }: Context, config: Config, host: string): Promise<void> {
  const regionOf = (server: string): string => parseEcrHost(server)?.region ?? server;
  for (const idp of validIdps(config)) {
    for (const { key, value } of await store.list(scopeOf(idp), "registry")) {
      if (regionOf((value as RegistryPassword).host) === regionOf(host)) await store.remove(key);
    }
  }
}

/** Lists the registries that have a valid cached password. */
export async function cachedHosts(context: Context, config: Config): Promise<string[]> {
  const hosts: string[] = [];
  for (const idp of validIdps(config)) {
    for (const { value } of await context.store.list(scopeOf(idp), "registry")) {
      const { host, account: subjectHash, expiresAt } = value as RegistryPassword;
      if (expiresAt > Date.now() && (await isStillLoggedIn(context, idp, subjectHash))) hosts.push(host);
    }
  }
  return hosts;
}
