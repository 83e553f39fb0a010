import { isAmong, RESERVED_NAMES, YIELDING_NAMES } from "../../cli/arguments/command-names.ts";
import { type Config, withTeam } from "../../config/load.ts";
import { decodeCopy, type TeamCopy } from "../../config/team/copy.ts";
import type { TeamLocation } from "../../config/team/location.ts";
import type { Context } from "../../context.ts";
import { fetchTeamText } from "./fetch.ts";
import { checkBesideOwn, checkSameClients } from "./provider-pinning.ts";
import { encodeCopy, saveCopy } from "./save.ts";
import { checkTeamFile } from "./validate.ts";

export interface FetchedTeam {
  copy: TeamCopy;
  /** The user's config as it would be with this copy. */
  config: Config;
  save(): void;
}

/** Fetches and checks a team file, without saving it yet. */
export async function fetchTeam(
  { network, host }: Context,
  config: Config,
  location: TeamLocation,
): Promise<FetchedTeam> {
  const team = checkTeamFile(config, location, await fetchTeamText(network, location));
  for (const name of team.aliases.keys()) {
    if (!isAmong([...RESERVED_NAMES, ...YIELDING_NAMES], name)) continue;
    team.warnings.push(
      `${location.label}: The alias "${name}" has a command's name, so it works only as -alias ${name}.`,
    );
  }
  for (const warning of team.warnings) host.warn(warning);
  const bytes = encodeCopy(team, location, Date.now());
  const copy = decodeCopy(bytes, location.address) as TeamCopy;
  return { copy, config: withTeam(config, location, copy), save: () => saveCopy(config, location, bytes) };
}

/** Fetches and saves the team file, if there is one, and returns the new config. A failure keeps the last copy. */
export async function refetchTeam(context: Context, config: Config): Promise<Config> {
  if (!config.team) return config;
  const fetched = await fetchTeam(context, config, config.team.location);
  checkSameClients(config, fetched.copy);
  checkBesideOwn(config, fetched.copy);
  fetched.save();
  return fetched.config;
}
