// Keeps what a team file names away from the user's own providers and aliases.
import type { Chain } from "../chain.ts";
import { DEFAULT_IDP, defaultIdpName } from "../idp.ts";
import type { Config } from "../load.ts";
import { atKey, invalidAt } from "../location.ts";

/** Tests whether the team's roles may use a provider: one that the file names or, if it names none, the default. */
export function isTeamProvider(config: Config, name: string): boolean {
  const { top, idps = [] } = config.team?.copy ?? {};
  if (!top?.Provider && idps.length === 0) return name === defaultIdpName(config);
  return (name === DEFAULT_IDP && Boolean(top?.Provider)) || idps.some(([theirs]) => theirs === name);
}

/** Throws if the team's entry for `host` in [registries], which led to `chain`, uses an alias or provider of the user's. */
export function checkTeamRegistry(config: Config, host: string, chain: Chain): void {
  const { own, copy } = config.team ?? {};
  const role = config.registries.get(host);
  if (!own || !copy || !role || own.registries.has(host)) return;
  const isPrivate = own.aliases.has(role) && !copy.alias(role);
  if (!isPrivate && (config.overrides.idp || isTeamProvider(config, chain.idp.name))) return;
  throw invalidAt(
    atKey(atKey(config.root, "registries"), host),
    `The team's [registries] names ${role}, which ${isPrivate ? "is an alias of your own" : `uses your own provider "${chain.idp.name}"`}.`,
    `To choose the role yourself, add "${host}" = "ROLE" under [registries] in ${config.file}.`,
  );
}
