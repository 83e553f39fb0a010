import { layerAliases } from "../aliases.ts";
import type { ConfigDocument } from "../document.ts";
import { normalizeIssuer } from "../issuer.ts";
import { normalizeKey, type Source } from "../location.ts";
import { LOGIN_KEYS, type ProviderFields } from "../schema.ts";
import type { TeamCopy } from "./copy.ts";

/** Merges the team's keys into the user's config. The user's keys win. */
export function mergeTeam(own: ConfigDocument, team: TeamCopy, label: string): ConfigDocument {
  const top = withTeamDefaults(own.top, team.top);
  const idps = new Map(own.idps);
  for (const [name, fields] of team.idps) idps.set(name, withTeamDefaults(own.idps.get(name) ?? {}, fields));

  const ownAccountNames = new Set(own.accounts.values());

  let teamSource: Source | undefined;
  const isTeams = ([key = "", name = "", field]: readonly string[]): boolean => {
    if (key === "alias") return !own.aliases.has(name);
    if (key === "accounts" || key === "registries") return !own[key].has(name);
    if (key === "idp") return field ? isAdded(own.idps.get(name), idps.get(name), field) : !own.idps.has(name);
    return isAdded(own.top, top, key);
  };
  const teamSourceOf = (path: readonly string[]): Source | undefined => {
    if (!isTeams(path)) return undefined;
    teamSource ??= { file: label, text: team.text() };
    return teamSource;
  };

  return {
    ...own,
    root: { source: { ...own.root.source, teamSourceOf }, path: [] },
    top,
    idps,
    aliases: layerAliases(own.aliases, team),
    accounts: new Map([...team.accounts.filter(([, name]) => !ownAccountNames.has(name)), ...own.accounts]),
    registries: new Map([...team.registries, ...own.registries]),
  };
}

/** Tests whether the two name different providers or different clients. */
export function isOtherClient(a: ProviderFields, b: ProviderFields): boolean {
  const isOtherProvider = a.Provider && b.Provider && normalizeIssuer(a.Provider) !== normalizeIssuer(b.Provider);
  return Boolean(isOtherProvider || (a.ClientID && b.ClientID && a.ClientID !== b.ClientID));
}

/** Fills in the keys that `own` lacks, except the team's login keys and secret if `own` names another client. */
function withTeamDefaults<T extends ProviderFields>(own: T, team: T): T {
  const isOther = isOtherClient(own, team);
  const theirs = Object.entries(team).filter(([key]) => !(isOther && key in LOGIN_KEYS));
  return Object.fromEntries([...theirs, ...Object.entries(own).filter(([, value]) => value !== undefined)]) as T;
}

function isAdded(own: object | undefined, merged: object | undefined, key: string): boolean {
  const has = (fields: object = {}): boolean =>
    Object.entries(fields).some(([name, value]) => value !== undefined && normalizeKey(name) === normalizeKey(key));
  return has(merged) && !has(own);
}
