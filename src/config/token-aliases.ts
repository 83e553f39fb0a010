import type { RoleArn } from "../aws/arn.ts";
import { ROLES_CLAIM, rolesInClaim } from "../aws/roles-claim.ts";
import type { Claims } from "../aws/web-identity.ts";
import { isRecord } from "../system/text.ts";
import { layerAliases } from "./aliases.ts";
import type { Config } from "./load.ts";
import type { AliasFields } from "./schema.ts";

const DEFAULT_CLAIMS = [ROLES_CLAIM, "cognito:roles"];

/** A role that a provider's ID token lists. */
export interface TokenRole {
  role: RoleArn;
  idp: string;
}

export function rolesInToken({ idps, top }: Config, idp: string, claims: Claims): TokenRole[] {
  const { RolesClaim } = idps.get(idp) ?? top;
  const values = (RolesClaim ? [RolesClaim] : DEFAULT_CLAIMS).map((name) => claimAt(claims, name));
  return rolesInClaim(values.find((value) => value !== undefined && value !== null)).map((role) => ({ role, idp }));
}

/** Reads a claim by its exact name, or else by a dotted path, whose parts may contain dots as a client ID can. */
function claimAt(claims: unknown, path: string): unknown {
  if (!isRecord(claims)) return undefined;
  if (Object.hasOwn(claims, path)) return claims[path];
  const parents = Object.keys(claims).filter((key) => path.startsWith(`${key}.`));
  return parents.map((key) => claimAt(claims[key], path.slice(key.length + 1))).find((value) => value !== undefined);
}

/** Looks roles up by `ACCOUNT/ROLE`, where the account is its name or ID, and the role may have its path. */
export class TokenRoleNames {
  readonly #config: Config;
  readonly #roles: readonly TokenRole[];
  readonly #byWholeName = new Map<string, TokenRole[]>();
  readonly #byShortName = new Map<string, TokenRole[]>();

  /** If two providers list the same role, the first one keeps it. */
  constructor(config: Config, roles: readonly TokenRole[]) {
    const seen = new Set<string>();
    this.#config = config;
    this.#roles = roles.filter(({ role }) => !seen.has(role.text) && seen.add(role.text));
    for (const entry of this.#roles) {
      const { path, name } = entry.role;
      for (const accountName of this.#accountNamesOf(entry.role)) {
        addTo(this.#byWholeName, `${accountName}${path}${name}`, entry);
        addTo(this.#byShortName, `${accountName}/${name}`, entry);
      }
    }
  }

  /** Returns the roles with this name: several if it is ambiguous. */
  find(name: string): TokenRole[] {
    return this.#byWholeName.get(name) ?? this.#byShortName.get(name) ?? [];
  }

  /** Returns the shortest name that means only this role. */
  nameOf({ role }: TokenRole, taken?: ReadonlySet<string>): string | undefined {
    const names = this.#accountNamesOf(role).flatMap((accountName) => [
      `${accountName}/${role.name}`,
      `${accountName}${role.path}${role.name}`,
    ]);
    return names.find((name) => !taken?.has(name) && this.find(name).every((found) => found.role === role));
  }

  asAliases(taken?: ReadonlySet<string>): [string, AliasFields][] {
    return this.#roles.flatMap((entry): [string, AliasFields][] => {
      const name = this.nameOf(entry, taken);
      return name === undefined ? [] : [[name, aliasFor(entry)]];
    });
  }

  #accountNamesOf({ accountId }: RoleArn): string[] {
    const name = this.#config.accounts.get(accountId);
    return name ? [name, accountId] : [accountId];
  }
}

export function aliasFor({ role, idp }: TokenRole): AliasFields {
  return { arn: role.text, idp, origin: "token" };
}

// Kept for each [accounts] table, since a team file can ask about thousands of names.
const accountNames = new WeakMap<Config["accounts"], Set<string>>();

/** Tests whether a name has the form of a role from the token. */
export function isTokenRoleName({ accounts }: Config, name: string): boolean {
  const accountName = /^([^/]+)\/./.exec(name)?.[1];
  if (accountName === undefined) return false;
  const names = accountNames.get(accounts) ?? new Set(accounts.values());
  accountNames.set(accounts, names);
  return /^\d{12}$/.test(accountName) || names.has(accountName);
}

/** Adds aliases to the config. An existing alias of the same name wins. */
export function withAliases(config: Config, added: readonly [string, AliasFields][]): Config {
  const extra = new Map(added);
  const aliases = layerAliases(config.aliases, { alias: (name) => extra.get(name), allAliases: () => added });
  return { ...config, aliases };
}

function addTo(index: Map<string, TokenRole[]>, name: string, entry: TokenRole): void {
  index.set(name, [...(index.get(name) ?? []), entry]);
}
