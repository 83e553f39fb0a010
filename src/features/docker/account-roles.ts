// Chooses the role for a registry that [registries] does not list: the user's only role in the registry's account.
import { buildChain, type Chain, lastRole, validChains } from "../../config/chain.ts";
import { type Idp, mainIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { type ResolveOptions, resolveCredentials } from "../../credentials/resolve.ts";
import { roleKey } from "../../credentials/role-cache.ts";
import { configError } from "../../errors.ts";
import { readCachedClaims, type TokenClaims, tokenRoles, withRolesIn } from "../../identity/roles/cached.ts";
import { formatList } from "../../system/text.ts";
import type { EcrRegistry } from "./hosts.ts";

const MAX_ROLES_SHOWN = 20;

/** The aliases and the roles in some ID tokens, by the account that they end in. */
export class AccountRoles {
  /** The config, with the tokens' roles as aliases. */
  readonly config: Config;
  readonly claims: TokenClaims;
  /** The provider whose token is not cached and may list more roles. */
  readonly uncachedIdp: Idp | undefined;
  readonly #chains = new Map<string, Chain[]>();
  readonly #choices = new Map<string, string[]>();

  constructor(config: Config, claims: TokenClaims) {
    this.config = withRolesIn(config, claims);
    this.claims = claims;
    this.uncachedIdp = idpWithUncachedRoles(config, claims);
    for (const chain of validChains(this.config)) {
      const account = `${chain.partition.id}:${lastRole(chain).accountId}`;
      if (!this.#chains.has(account)) this.#chains.set(account, []);
      this.#chains.get(account)?.push(chain);
    }
  }

  /** Returns the account's only role. Among several it takes `preferred`, an alias or an ARN, or else throws. */
  choose({ host, accountId, partition }: EcrRegistry, preferred: string | undefined): Chain | undefined {
    const account = `${partition.id}:${accountId}`;
    const chains = this.#chains.get(account) ?? [];
    const named = preferred ? chains.filter((chain) => [chain.label, lastRole(chain).text].includes(preferred)) : [];
    if (!this.#choices.has(account)) this.#choices.set(account, this.#distinct(chains));
    const choices = named.length > 0 ? this.#distinct(named) : (this.#choices.get(account) ?? []);
    const [alias] = choices;
    if (choices.length < 2) return alias === undefined ? undefined : buildChain(this.config, { alias });
    throw configError(
      `Several roles are in the account of ${host}: ${formatList(choices, MAX_ROLES_SHOWN)}.`,
      `Choose one under [registries] in ${this.config.file}, as in "${host}" = ${JSON.stringify(alias)}, ` +
        "or run Docker under `oidc2aws exec`.",
    );
  }

  /** Lists the chains' names. Prefers an alias to the same role from the token, and counts equal chains once. */
  #distinct(chains: readonly Chain[]): string[] {
    const isFromToken = ({ label }: Chain): boolean => this.config.aliases.get(label)?.origin === "token";
    const aliased = new Set(chains.filter((chain) => !isFromToken(chain)).map((chain) => lastRole(chain).text));
    const labels = new Map<string, string>();
    for (const chain of chains) {
      const key = JSON.stringify(roleKey(chain, ""));
      if (!labels.has(key) && !(isFromToken(chain) && aliased.has(lastRole(chain).text))) labels.set(key, chain.label);
    }
    return [...labels.values()];
  }
}

export async function cachedAccountRoles(context: Context, config: Config): Promise<AccountRoles> {
  return new AccountRoles(config, await readCachedClaims(context, config));
}

/** Chooses a registry's role. Logs in or renews the token first where that could change the choice. */
export async function chooseWithLogin(
  context: Context,
  config: Config,
  choose: (roles: AccountRoles) => Chain | undefined,
  options: ResolveOptions,
): Promise<Chain | undefined> {
  const cached = await cachedAccountRoles(context, config);
  const chain = choose(cached);
  if (!chain) return choose(new AccountRoles(config, await newerClaims(context, config, cached.claims, options)));
  if (chain.idp.kind === "token" || cached.claims.has(chain.idp.name)) return chain;
  // Log in and look again: the token may list more roles, and the first pull must pick the same role as the second.
  await resolveCredentials(context, chain, options);
  return choose(await cachedAccountRoles(context, config));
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

/** Returns the provider if its token is not cached and may list roles. A config of only aliases suggests not. */
function idpWithUncachedRoles(config: Config, claims: TokenClaims): Idp | undefined {
  const idp = mainIdp(config);
  if (!idp || claims.has(idp.name)) return undefined;
  const { RolesClaim } = config.idps.get(idp.name) ?? config.top;
  return RolesClaim || config.accounts.size > 0 || config.aliases.size === 0 || idp.kind === "token" ? idp : undefined;
}
