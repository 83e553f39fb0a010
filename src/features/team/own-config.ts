// Finds the places where a team file meets something of the user's own.
import { isAwsHost } from "../../aws/partitions.ts";
import { buildChain, type Chain } from "../../config/chain.ts";
import { defaultIdpName, idpLabel, validIdps } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { TeamCopy } from "../../config/team/copy.ts";
import type { Meaning } from "../../config/team/name-record.ts";
import { checkTeamRegistry, isTeamProvider } from "../../config/team/own-provider.ts";
import { configError } from "../../errors.ts";
import { type TokenClaims, withRolesIn } from "../../identity/roles/cached.ts";
import type { Host } from "../../system/host.ts";
import { ourProfiles } from "../profiles/existing.ts";
import { flagOfLine } from "../profiles/line.ts";
import { configFileMatcher } from "../profiles/owner.ts";
import { clientsIn } from "./provider-pinning.ts";

/**
 * Throws if a new alias of the team's takes the name of a role from one of the user's own providers. Profiles and
 * kubeconfigs call such a name with `--idp`, and so would give that provider's token to the team's role.
 */
export function checkTakenNames(host: Host, config: Config, meant: (name: string) => Meaning | undefined): void {
  const isThisConfig = configFileMatcher(host, config.file);
  const profiles = ourProfiles(host).filter(({ configFile }) => isThisConfig(configFile));
  const idpsInProfiles = new Map(profiles.map(({ name, line }) => [name, flagOfLine(line, "idp")]));
  for (const [name, { origin }] of config.aliases) {
    const was = origin === "team" && name.includes("/") ? (meant(name) ?? { origin: "form" }) : undefined;
    if (!was || was.origin === "team") continue;
    const idps = [idpsInProfiles.get(name), was.origin === "token" ? was.idp : undefined];
    const own = idps.find((idp) => idp && !isTeamProvider(config, idp));
    if (!own) continue;
    throw configError(
      `The team's alias ${name} has the name of a role from your own provider "${own}". Nothing was changed.`,
      `Add [alias."${name}"] to ${config.file}, with the arn and idp that it should mean.`,
    );
  }
}

/** Throws if an entry of the team's [registries] leads to an alias or a provider of the user's own. */
export function checkRegistries(config: Config, claims: TokenClaims): void {
  const whole = withRolesIn({ ...config, overrides: {} }, claims);
  const known = new Set(whole.aliases.keys());
  for (const [host, role] of config.registries) {
    const chain = known.has(role) || role.startsWith("arn:") ? chainOf(whole, role) : undefined;
    if (chain) checkTeamRegistry(whole, host, chain);
  }
}

function chainOf(config: Config, role: string): Chain | undefined {
  try {
    return buildChain(config, { roles: [role] });
  } catch {
    return undefined;
  }
}

/** Describes each token and STS of the user's own that will be used with this team. */
export function describeSharedSettings(config: Config, copy: TeamCopy): string[] {
  const clients = clientsIn(copy);
  const defaultName = defaultIdpName(config);
  const idps = validIdps(config).filter(({ name }) => (clients.size > 0 ? clients.has(name) : name === defaultName));
  const tokens = idps.flatMap((idp) => {
    if (idp.kind === "token") return [`The team's roles will get the token from your own ${idp.source.key}.`];
    if (clients.size > 0) return [];
    return [`The team file names no provider, so its roles will get your ID token from ${idpLabel(idp)}.`];
  });

  const endpoints = [...config.aliases].flatMap(([name, { stsEndpoint, idp = defaultName }]) =>
    isOtherSts(stsEndpoint) && clients.has(idp)
      ? [`Your alias ${name} will send the team's ID token to its stsEndpoint, ${stsEndpoint}.`]
      : [],
  );
  const { StsEndpoint } = config.top;
  if (isOtherSts(StsEndpoint)) {
    endpoints.unshift(
      `Your StsEndpoint, ${StsEndpoint}, applies to the team's roles too, so their ID token will go there.\n` +
        "If it is only for your own roles, move it to their aliases as stsEndpoint.",
    );
  }
  return [...tokens, ...endpoints];
}

function isOtherSts(endpoint: string | undefined): boolean {
  return endpoint !== undefined && URL.canParse(endpoint) && !isAwsHost(new URL(endpoint).hostname);
}

export function describeAccountClashes({ team }: Config): string[] {
  const own = new Map([...(team?.own.accounts ?? [])].map(([id, name]) => [name, id]));
  return (team?.copy?.accounts ?? [])
    .filter(([id, name]) => own.has(name) && own.get(name) !== id && !team?.own.accounts.has(id))
    .map(
      ([id, name]) =>
        `In your [accounts] ${name} is ${own.get(name)}, and in the team's it is ${id}. Yours wins, so the team's roles there are called ${id}/ROLE.`,
    );
}
