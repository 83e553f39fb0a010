import { buildChain, checkDefaults } from "../../config/chain.ts";
import { type ConfigDocument, MAX_WARNINGS, readDocument } from "../../config/document.ts";
import { DEFAULT_IDP, idpNamed, idpNames } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { atKey, type ConfigLocation, describeLocation, invalidAt } from "../../config/location.ts";
import { describeKeysInAliases } from "../../config/misplaced.ts";
import { looksLikeArn } from "../../config/roles.ts";
import { LOGIN_KEYS } from "../../config/schema.ts";
import { GOOGLE_ISSUER } from "../../config/service-account.ts";
import type { TeamLocation } from "../../config/team/location.ts";
import { isTokenRoleName } from "../../config/token-aliases.ts";
import { parseToml } from "../../config/toml.ts";
import { configError, toFailure } from "../../errors.ts";
import { isOneLine, isRecord, sanitize } from "../../system/text.ts";
import { planConsoleSignIn } from "../console/sign-in-url.ts";
import { refuseOtherKeys } from "./allowed-keys.ts";

// A placeholder, for checking a file that leaves the provider to each user's own config. Google suits every key.
const PLACEHOLDER_PROVIDER = { Provider: GOOGLE_ISSUER, ClientID: "client" };

// These may span lines, and go only into requests.
const TEXT_KEYS = ["policy", "Scopes", "AuthParams", "tags"];

/** Parses and checks a team file on its own, so that it cannot refer to one of the user's providers. */
export function checkTeamFile(config: Config, { label }: TeamLocation, text: string): ConfigDocument {
  const source = { file: label, text };
  const parsed = parseToml(source);
  refuseOtherKeys(parsed, { source, path: [] });
  const team = readDocument(source, parsed);
  if (team.faults[0]) throw configError(team.faults[0]);
  refuseControlCharacters(team);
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
    top: { ...team.top, ...(!hasProvider && PLACEHOLDER_PROVIDER), StsEndpoint: config.top.StsEndpoint },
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
  const misplaced = describeKeysInAliases(team.root, parsed).slice(0, MAX_WARNINGS);
  return { ...team, warnings: [...team.warnings, ...misplaced, ...unknownRegistryAliases(alone)] };
}

/** Throws for a name or value that could start a line of its own, or act on a terminal, wherever it is written. */
function refuseControlCharacters({ root, top, idps, aliases, registries }: ConfigDocument): void {
  const check = (value: unknown, location: ConfigLocation): void => {
    if (Array.isArray(value)) for (const item of value) check(item, location);
    else if (isRecord(value)) checkTable(Object.entries(value), location);
    else if (typeof value === "string" && !isOneLine(value)) {
      throw invalidAt(location, `"${sanitize(value)}" has a control character or a line break.`, "Remove it.");
    }
  };
  const checkTable = (entries: Iterable<[string, unknown]>, location: ConfigLocation): void => {
    for (const [key, value] of entries) {
      const isText = location.path.length !== 1 && TEXT_KEYS.includes(key);
      if (!isText) check([key, value], atKey(location, key));
    }
  };
  checkTable(Object.entries(top), root);
  for (const [kind, table] of Object.entries({ idp: idps, alias: aliases, registries })) {
    checkTable(table, atKey(root, kind));
  }
}

function checkAliases(team: Config): void {
  for (const name of team.aliases.keys()) {
    const location = atKey(atKey(team.root, "alias"), name);
    if (!name || looksLikeArn(name)) {
      throw invalidAt(location, "An alias of a team needs a name, and not one like an ARN.", "Rename it.");
    }
    const { partition, configuredRegion: region, destination } = buildChain(team, { alias: name });
    try {
      if (destination) planConsoleSignIn({ partition, region, destination, logoutFirst: false }, {});
    } catch (error) {
      const { message, hint } = toFailure(error);
      throw invalidAt(atKey(location, "destination"), message, hint);
    }
  }
}

function checkAccounts({ accounts, root }: Config): void {
  const seen = new Set<string>();
  for (const [id, name] of accounts) {
    if (seen.has(name)) {
      throw invalidAt(atKey(atKey(root, "accounts"), id), `Two accounts are called ${name}.`, "Rename one.");
    }
    seen.add(name);
  }
}

function unknownRegistryAliases(team: Config): string[] {
  const isKnown = (name: string): boolean =>
    team.aliases.has(name) || isTokenRoleName(team, name) || looksLikeArn(name);
  const table = atKey(team.root, "registries");
  return [...team.registries]
    .filter(([, alias]) => !isKnown(alias))
    .slice(0, MAX_WARNINGS)
    .map(([host, alias]) => `${describeLocation(atKey(table, host))}: There is no alias "${alias}" in this file.`);
}
