// Decides which registries get a password, and from which role.
import { findNonAwsRole } from "../../aws/hop.ts";
import { type Chain, lastRole } from "../../config/chain.ts";
import type { Config } from "../../config/load.ts";
import { atKey, invalidAt } from "../../config/location.ts";
import { fromOverride } from "../../config/overrides.ts";
import { parseEndpoint } from "../../config/regions.ts";
import { checkTeamRegistry } from "../../config/team/own-provider.ts";
import type { Context } from "../../context.ts";
import { type ResolveOptions, resolveChain } from "../../credentials/resolve.ts";
import { hasCode, Oidc2awsError, toFailure } from "../../errors.ts";
import type { AccountRoles } from "./account-roles.ts";
import type { RegistryAccess } from "./cache.ts";
import type { EcrTarget } from "./ecr.ts";
import { type EcrRegistry, parseEcrHost, registryHost } from "./hosts.ts";

/** An entry of [registries]. */
interface Listing {
  key: string;
  role: string;
}

/** The role that the user chose for the shell that runs Docker, and so expects Docker to use. */
export interface ShellRole {
  /** An alias, a role from the token, or an ARN. `-env` does not record it. */
  label: string | undefined;
  isReadOnly: boolean;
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

export class Registries {
  readonly context: Context;
  readonly config: Config;
  readonly listed: ReadonlyMap<string, Listing>;
  readonly #shellRole: ShellRole | undefined;
  #cachedRoles: Promise<AccountRoles> | undefined;

  constructor(context: Context, config: Config, shellRole?: ShellRole) {
    this.context = context;
    this.config = shellRole?.isReadOnly ? { ...config, overrides: { ...config.overrides, readOnly: true } } : config;
    this.#shellRole = shellRole;
    this.listed = listedRegistries(config);
  }

  /** Tests whether a host may be given a password. */
  isServed(host: string): boolean {
    return parseEcrHost(host) !== undefined || this.listed.has(host);
  }

  cachedRoles(): Promise<AccountRoles> {
    this.#cachedRoles ??= import("./account-roles.ts").then(({ cachedAccountRoles }) =>
      cachedAccountRoles(this.context, this.config),
    );
    return this.#cachedRoles;
  }

  /** Finds a registry's role and ECR endpoint, or returns undefined. Without `login`, it uses only what is cached. */
  async findAccess(host: string, login?: ResolveOptions): Promise<RegistryAccess | undefined> {
    const { context, config } = this;
    const registry = parseEcrHost(host);
    const listing = this.listed.get(host);
    const chain = listing
      ? await listedChain(context, config, listing, registry, login ?? { interactive: false })
      : registry && (await this.#chainInAccount(registry, login));
    return chain && { host, chain, ecr: ecrTarget(config, chain, registry) };
  }

  /** Finds a registry's role offline. Returns undefined if that needs a login, and throws if no role can be used. */
  async requireAccess(host: string): Promise<RegistryAccess | undefined> {
    try {
      const access = await this.findAccess(host);
      if (access || (await this.cachedRoles()).uncachedIdp) return access;
    } catch (error) {
      if (hasCode(error, "LOGIN_REQUIRED")) return undefined;
      throw error;
    }
    throw noRoleFor(host);
  }

  /** Warns if Docker is about to act as another role than the one that the user chose for this shell. */
  async warnOfOtherRole({ host, chain }: RegistryAccess): Promise<void> {
    const expected = this.#shellRole?.label;
    if (!expected || expected === chain.label) return;
    const { context, config } = this;
    const shellChain = await resolveChain(context, config, { roles: [expected] }, { interactive: false }).catch(
      () => undefined,
    );
    if (shellChain && permissionsOf(shellChain) === permissionsOf(chain)) return;
    const reason = this.listed.has(host) ? "[registries] names it" : "it is your only role in that account";
    context.host.warn(`Docker uses ${describeRole(chain)} for ${host}, and not ${expected}, because ${reason}.`);
  }

  async #chainInAccount(registry: EcrRegistry, login: ResolveOptions | undefined): Promise<Chain | undefined> {
    const choose = (roles: AccountRoles): Chain | undefined => roles.choose(registry, this.#shellRole?.label);
    if (!login) return choose(await this.cachedRoles());
    return (await import("./account-roles.ts")).chooseWithLogin(this.context, this.config, choose, login);
  }
}

export function describeRole(chain: Chain): string {
  const arn = lastRole(chain).text;
  return chain.label === arn ? arn : `${chain.label} (${arn})`;
}

/** Returns what decides a chain's permissions: its last role, and that role's session policies. */
function permissionsOf(chain: Chain): string {
  const { policy, policyArns } = chain.hops.at(-1)?.options ?? {};
  return JSON.stringify([lastRole(chain).text, policy, policyArns]);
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
  checkTeamRegistry(config, key, chain);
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
