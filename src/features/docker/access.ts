import { findNonAwsRole } from "../../aws/hop.ts";
import type { Chain } from "../../config/chain.ts";
import type { Config } from "../../config/load.ts";
import { atKey, invalidAt } from "../../config/location.ts";
import { fromOverride } from "../../config/overrides.ts";
import { parseEndpoint } from "../../config/regions.ts";
import type { Context } from "../../context.ts";
import type { ResolveOptions } from "../../credentials/resolve.ts";
import { resolveChain } from "../../credentials/resolve.ts";
import { hasCode, Oidc2awsError, toFailure } from "../../errors.ts";
import type { RegistryAccess } from "./cache.ts";
import type { EcrTarget } from "./ecr.ts";
import { type EcrRegistry, parseEcrHost, registryHost } from "./registries.ts";

/** An entry of [registries]. */
interface Listing {
  key: string;
  role: string;
}

/** Returns [registries] by host. A team's entries count only for ECR, or it could have a password sent anywhere. */
export function listedRegistries(config: Config): Map<string, Listing> {
  const own = (config.team?.own ?? config).registries;
  const listed = new Map<string, Listing>();
  for (const [key, role] of [...config.registries, ...own]) {
    const host = registryHost(key);
    if (host && (own.has(key) || parseEcrHost(host))) listed.set(host, { key, role });
  }
  return listed;
}

/** Tests whether a host may be given a password. */
export function isServed(config: Config, host: string): boolean {
  return parseEcrHost(host) !== undefined || listedRegistries(config).has(host);
}

/** Finds the role and ECR endpoint for a registry, or returns undefined. Without `options`, it starts no login. */
export async function findAccess(
  context: Context,
  config: Config,
  host: string,
  options?: ResolveOptions,
): Promise<RegistryAccess | undefined> {
  const registry = parseEcrHost(host);
  const listing = listedRegistries(config).get(host);
  const chain = listing
    ? await listedChain(context, config, listing, registry, options ?? { interactive: false })
    : registry && (await (await import("./role.ts")).roleInAccount(context, config, registry, options));
  return chain && { host, chain, ecr: ecrTarget(config, chain, registry) };
}

/** Finds a registry's role offline. Returns undefined if that needs a login, and throws if no role can be used. */
export async function requireAccess(
  context: Context,
  config: Config,
  host: string,
): Promise<RegistryAccess | undefined> {
  try {
    const access = await findAccess(context, config, host);
    if (access || (await (await import("./role.ts")).mayHaveUncachedRoles(context, config))) return access;
  } catch (error) {
    if (hasCode(error, "LOGIN_REQUIRED")) return undefined;
    throw error;
  }
  throw noRoleFor(host);
}

export function noRoleFor(host: string): Oidc2awsError {
  return new Oidc2awsError(
    "UNKNOWN_ALIAS",
    `None of your roles is in account ${parseEcrHost(host)?.accountId}, which has the registry ${host}.`,
    "`oidc2aws roles` lists them. Add an alias there, or name a role of another account under [registries].",
  );
}

async function listedChain(
  context: Context,
  config: Config,
  { key, role }: Listing,
  registry: EcrRegistry | undefined,
  options: ResolveOptions,
): Promise<Chain> {
  const location = atKey(atKey(config.root, "registries"), key);
  const chain = await resolveChain(context, config, { roles: [role] }, options).catch((error) => {
    const { message, hint } = toFailure(error);
    throw hasCode(error, "UNKNOWN_ALIAS", "USAGE") ? invalidAt(location, message, hint) : error;
  });
  const hint = "Name a role that may use this registry.";
  if (findNonAwsRole(chain.hops)) {
    throw invalidAt(location, `${role} is a role of another STS server, which ECR does not know.`, hint);
  }
  if (registry && registry.partition !== chain.partition) {
    throw invalidAt(location, `${role} is outside the registry's partition (${registry.partition.id}).`, hint);
  }
  return chain;
}

function ecrTarget({ machine }: Config, chain: Chain, registry: EcrRegistry | undefined): EcrTarget {
  // Ignore the generic AWS_ENDPOINT_URL, which often names an S3-compatible third party.
  const custom = fromOverride("AWS_ENDPOINT_URL_ECR", machine.env.AWS_ENDPOINT_URL_ECR);

  return {
    region: registry?.region ?? chain.configuredRegion ?? chain.sts.region,
    endpoint: custom && parseEndpoint(custom),
    variant: registry?.variant ?? { fips: false, dualStack: false },
  };
}
