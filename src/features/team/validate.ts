import { aliasChains, checkDefaults } from "../../config/chain.ts";
import { type ConfigDocument, readDocument } from "../../config/document.ts";
import { DEFAULT_IDP, idpNamed, idpNames } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { describePlace, invalidAt, within } from "../../config/place.ts";
import { looksLikeArn } from "../../config/roles.ts";
import { LOGIN_KEYS } from "../../config/schema.ts";
import type { TeamLocation } from "../../config/team/location.ts";
import { isTokenRoleName } from "../../config/token-aliases.ts";
import { parseToml } from "../../config/toml.ts";
import { Oidc2awsError, toFailure } from "../../errors.ts";
import { planConsoleVisit } from "../console/sign-in-url.ts";
import { refuseOtherKeys } from "./allowed-keys.ts";

// A placeholder, for checking a file that leaves the provider to each user's own config.
const SOME_PROVIDER = { Provider: "https://provider.invalid", ClientID: "client" };

/** Parses and checks a team file on its own, so that it cannot refer to one of the user's providers. */
export function checkTeamFile(config: Config, { label }: TeamLocation, text: string): ConfigDocument {
  const source = { file: label, text };
  const parsed = parseToml(source);
  refuseOtherKeys(parsed, { source, path: [] });
  const team = readDocument(source, parsed);
  if (team.faults[0]) throw new Oidc2awsError("CONFIG_INVALID", team.faults[0]);
  const hasTopLogin = Object.entries(team.top).some(([key, value]) => key in LOGIN_KEYS && value !== undefined);
  const hasProvider = hasTopLogin || team.idps.size > 0;
  if (!hasProvider && team.aliases.size + team.accounts.size === 0) {
    throw invalidAt(
      team.root,
      "The team file is empty: it has no provider, alias or account.",
      "Check the address, and the file there.",
    );
  }

  const { platform, env } = config.machine;
  const alone: Config = {
    ...config,
    ...team,
    file: label,
    top: { ...team.top, ...(!hasProvider && SOME_PROVIDER), StsEndpoint: config.top.StsEndpoint },
    machine: { platform, env: { ...env, OIDC2AWS_FLOW: undefined } },
    overrides: {},
    team: undefined,
  };
  for (const name of [...(hasTopLogin ? [DEFAULT_IDP] : []), ...team.idps.keys()]) idpNamed(alone, name);
  checkDefaults(alone);
  checkAliases(alone);
  checkAccounts(alone);
  const [onlyIdp, ...others] = idpNames(alone);
  // Name the team's only provider in its aliases: next to the user's own providers, it would not be the default.
  if (onlyIdp !== DEFAULT_IDP && others.length === 0) for (const alias of team.aliases.values()) alias.idp ??= onlyIdp;
  return { ...team, warnings: [...team.warnings, ...strayRegistries(alone)] };
}

function checkAliases(team: Config): void {
  for (const [name, chain] of aliasChains(team)) {
    const place = within(within(team.root, "alias"), name);
    if (!name || looksLikeArn(name))
      throw invalidAt(place, "An alias of a team needs a name, and not one like an ARN.", "Rename it.");
    if (chain instanceof Error) throw chain;
    const { partition, configuredRegion: region, destination } = chain;
    try {
      if (destination) planConsoleVisit({ partition, region, destination, logoutFirst: false }, {});
    } catch (error) {
      const { message, hint } = toFailure(error);
      throw invalidAt(within(place, "destination"), message, hint);
    }
  }
}

function checkAccounts({ accounts, root }: Config): void {
  const seen = new Set<string>();
  for (const [id, name] of accounts) {
    if (seen.has(name))
      throw invalidAt(within(within(root, "accounts"), id), `Two accounts are called ${name}.`, "Rename one.");
    seen.add(name);
  }
}

function strayRegistries(team: Config): string[] {
  return [...team.registries]
    .filter(([, alias]) => !team.aliases.has(alias) && !isTokenRoleName(team, alias) && !looksLikeArn(alias))
    .map(
      ([host, alias]) =>
        `${describePlace(within(within(team.root, "registries"), host))}: There is no alias "${alias}" in this file.`,
    );
}
