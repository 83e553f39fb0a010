import { enforcedRoles } from "../../aws/token-extras.ts";
import type { Claims } from "../../aws/web-identity.ts";
import type { Chain } from "../../config/chain.ts";
import { DEFAULT_IDP, type Idp, idpLabel, idpNames, validIdps } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import {
  isTokenRoleName,
  rolesInToken,
  type TokenRole,
  TokenRoleNames,
  withAliases,
} from "../../config/token-aliases.ts";
import type { Context } from "../../context.ts";
import { authCommand } from "../login/required.ts";
import { readStoredClaims } from "../stored/entries.ts";

/** The claims of each provider's ID token, by the provider's name. */
export type TokenClaims = Map<string, Claims>;

/** Reads each provider's claims without a request, a command or a login. An expired token still lists the roles. */
export async function readCachedClaims(context: Context, config: Config): Promise<TokenClaims> {
  const found: TokenClaims = new Map();
  for (const idp of validIdps(config)) {
    // Ignore an unavailable keychain or token file here. Whatever needs the token itself reports it.
    const claims = await claimsOf(context, idp).catch(() => undefined);
    if (claims) found.set(idp.name, claims);
  }
  return found;
}

async function claimsOf(context: Context, idp: Idp): Promise<Claims | undefined> {
  if (idp.kind === "login") return readStoredClaims(context, idp);
  if (idp.source.key !== "TokenFile" && idp.source.key !== "TokenEnv") return undefined;
  return (await (await import("../external/source.ts")).externalIdentity(context, idp.source)).token?.claims;
}

export function tokenRoles(config: Config, claims: TokenClaims): TokenRole[] {
  const { idp: chosen } = config.overrides;
  return [...claims].flatMap(([idp, ofIdp]) => (chosen && idp !== chosen ? [] : rolesInToken(config, idp, ofIdp)));
}

/** Adds each role in these tokens to the config as an alias, under a name that is not in `taken`. */
export function withRolesIn(config: Config, claims: TokenClaims, taken?: ReadonlySet<string>): Config {
  return withAliases(config, new TokenRoleNames(config, tokenRoles(config, claims)).asAliases(taken));
}

/** Tests whether a role may be in a token that is not cached. Being logged out does not mean that the role is gone. */
export function mayBeInUncachedToken(config: Config, claims: TokenClaims, name: string, idp = DEFAULT_IDP): boolean {
  return (
    isTokenRoleName(config, name) && !config.aliases.has(name) && idpNames(config).includes(idp) && !claims.has(idp)
  );
}

/** Returns a test of whether STS will refuse a chain because the token's roles claim omits its first role. */
export function excludedByRolesClaim(claims: TokenClaims): (chain: Chain) => boolean {
  const enforced = new Map([...claims].map(([idp, ofIdp]) => [idp, enforcedRoles(ofIdp)]));
  return ({ idp, serviceAccount, hops: [first] }) =>
    !serviceAccount && first?.role.isAws === true && enforced.get(idp.name)?.includes(first.role.text) === false;
}

/** Returns a sentence for each provider whose roles are unknown because the user is not logged in. */
export function missingLogins(config: Config, claims: TokenClaims): string[] {
  const { idp: chosen } = config.overrides;
  return validIdps(config)
    .filter(({ kind, name }) => kind === "login" && !claims.has(name) && name === (chosen || name))
    .map((idp) => `Any roles in a token from ${idpLabel(idp)} are not known until you run \`${authCommand(idp)}\`.`);
}

export async function withTokenRoles(context: Context, config: Config): Promise<Config> {
  return withRolesIn(config, await readCachedClaims(context, config));
}
