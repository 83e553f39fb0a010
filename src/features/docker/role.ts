import { buildChain, type Chain, validChains } from "../../config/chain.ts";
import { type Idp, mainIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import type { ResolveOptions } from "../../credentials/resolve.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { roleKey } from "../../credentials/role-cache.ts";
import { configError } from "../../errors.ts";
import { readCachedClaims, type TokenClaims, tokenRoles, withRolesIn } from "../../identity/roles/cached.ts";
import type { EcrRegistry } from "./registries.ts";

/** Finds the only alias or token role in the registry's account. Without `options`, uses only what is cached. */
export async function roleInAccount(
  context: Context,
  config: Config,
  registry: EcrRegistry,
  options?: ResolveOptions,
): Promise<Chain | undefined> {
  const claims = await readCachedClaims(context, config);
  const chain = onlyChain(withRolesIn(config, claims), registry);
  if (!options) return chain;
  if (!chain) return onlyChain(withRolesIn(config, await newerClaims(context, config, claims, options)), registry);
  if (chain.idp.kind === "token" || claims.has(chain.idp.name)) return chain;
  // Log in and look again: the token may list more roles, and the first pull must pick the same role as the second.
  await resolveCredentials(context, chain, options);
  return roleInAccount(context, config, registry);
}

function onlyChain(config: Config, { host, accountId, partition }: EcrRegistry): Chain | undefined {
  const roleOf = ({ hops }: Chain): string | undefined => hops.at(-1)?.role.text;
  const isFromToken = ({ label }: Chain): boolean => config.aliases.get(label)?.origin === "token";
  const inAccount = validChains(config).filter(
    (chain) => chain.partition === partition && chain.hops.at(-1)?.role.accountId === accountId,
  );
  // Prefer an alias to the same role from the token, and count aliases with the same cache key as one choice.
  const aliased = new Set(inAccount.filter((chain) => !isFromToken(chain)).map(roleOf));
  const choices = new Map<string, string>();
  for (const chain of inAccount) {
    const keys = JSON.stringify(roleKey(chain, ""));
    if (!choices.has(keys) && !(isFromToken(chain) && aliased.has(roleOf(chain)))) choices.set(keys, chain.label);
  }

  const [alias, ...others] = choices.values();
  if (others.length === 0) return alias === undefined ? undefined : buildChain(config, { alias });
  throw configError(
    `Several roles are in the account of ${host}: ${[alias, ...others].join(", ")}.`,
    `Choose one under [registries] in ${config.file}, as in "${host}" = ${JSON.stringify(alias)}.`,
  );
}

async function newerClaims(
  context: Context,
  config: Config,
  claims: TokenClaims,
  login: ResolveOptions,
): Promise<TokenClaims> {
  const { renewClaims, getClaims } = await import("../../identity/roles/renew-claims.ts");
  if (tokenRoles(config, claims).length > 0) await renewClaims(context, config, claims);
  const idp = idpWithUncachedRoles(config, claims);
  return idp ? claims.set(idp.name, await getClaims(context, idp, login)) : claims;
}

/** Tests whether a login could reveal more roles. */
export async function mayHaveUncachedRoles(context: Context, config: Config): Promise<boolean> {
  return idpWithUncachedRoles(config, await readCachedClaims(context, config)) !== undefined;
}

/** Returns the provider if its token is not cached and may list roles. A config of only aliases suggests not. */
function idpWithUncachedRoles(config: Config, claims: TokenClaims): Idp | undefined {
  const idp = mainIdp(config);
  if (!idp || claims.has(idp.name)) return undefined;
  const { RolesClaim } = config.idps.get(idp.name) ?? config.top;
  return RolesClaim || config.accounts.size > 0 || config.aliases.size === 0 || idp.kind === "token" ? idp : undefined;
}
