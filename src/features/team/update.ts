import { isAmong, RESERVED_NAMES, SHADOWABLE_NAMES } from "../../cli/arguments/command-names.ts";
import { type Config, withTeam } from "../../config/load.ts";
import { decodeCopy, type TeamCopy } from "../../config/team/copy.ts";
import type { TeamLocation } from "../../config/team/location.ts";
import type { Meaning } from "../../config/team/name-record.ts";
import { withVerifiedCopy } from "../../config/team/verify.ts";
import type { Context } from "../../context.ts";
import { describeError } from "../../errors.ts";
import { readCachedClaims } from "../../identity/roles/cached.ts";
import { describeChanges } from "./changes.ts";
import { fetchTeamText, requireRegularFile } from "./download.ts";
import { Meanings } from "./meanings.ts";
import { checkRegistries, checkTakenNames, describeAccountClashes, describeSharedSettings } from "./own-config.ts";
import { checkProviderConflicts, checkSameClients } from "./provider-pinning.ts";
import { RoleChanges } from "./role-changes.ts";
import { encodeCopy, filesFor, saveCopy } from "./save.ts";
import { checkTeamFile } from "./validate.ts";

export interface FetchedTeam {
  location: TeamLocation;
  copy: TeamCopy;
  /** The copy as it is stored. */
  bytes: Buffer;
  /** The user's config as it would be with this copy. */
  config: Config;
}

/** Fetches and checks a team file, without saving it yet. */
export async function fetchTeam(context: Context, config: Config, location: TeamLocation): Promise<FetchedTeam> {
  const { network, host } = context;
  const team = checkTeamFile(config, location, await fetchTeamText(network, location));
  for (const name of team.aliases.keys()) {
    if (!isAmong([...RESERVED_NAMES, ...SHADOWABLE_NAMES], name)) continue;
    team.warnings.push(
      `${location.label}: The alias "${name}" has a command's name, so it works only as -alias ${name}.`,
    );
  }
  for (const warning of team.warnings) host.warn(warning);
  const bytes = encodeCopy(team, location, filesFor(config, location).config, Date.now());
  const copy = decodeCopy(bytes, location.address) as TeamCopy;
  return { location, copy, bytes, config: withTeam(config, location, copy) };
}

/**
 * Checks a fetched file against the user's own config, says which names it changes, and saves it. This is the only way
 * in which a copy is replaced. `isJoining` also repeats what the team shares with the user's own config.
 */
export async function replaceCopy(
  context: Context,
  before: Config,
  { location, copy, bytes, config }: FetchedTeam,
  isJoining: boolean,
): Promise<void> {
  const { host } = context;
  if (!isJoining) checkSameClients(before, copy);
  checkProviderConflicts(before, copy);
  const was = new Meanings(before, await readCachedClaims(context, before));
  const claims = await readCachedClaims(context, config);
  const changes = new RoleChanges(host, config);
  const meant = (name: string): Meaning | undefined => {
    // Without a copy, only the record knows the team's aliases.
    return (before.team?.copy ? undefined : changes.told(`role ${name}`)) ?? was.of(`role ${name}`);
  };
  checkTakenNames(host, config, meant);
  checkRegistries(config, claims);

  const shared = isJoining || !before.team?.copy ? describeSharedSettings(config, copy) : [];
  for (const warning of [...shared, ...describeAccountClashes(config)]) host.warn(warning);
  changes.announce(was, new Meanings(config, claims), () => saveCopy(before, location, bytes));
}

/** Fetches and saves the team file, if there is one, and returns the new config. A failure keeps the last copy. */
export async function refetchTeam(context: Context, config: Config): Promise<Config> {
  if (!config.team) return config;
  requireRegularFile(config.team.location);
  const fetched = await fetchTeam(context, config, config.team.location);
  await replaceCopy(context, config, fetched, false);
  return fetched.config;
}

/** Updates the team copy before `auth`. A failure is only a warning: a login must not depend on the file's server. */
export async function updateTeamCopy(context: Context, loaded: Config): Promise<Config> {
  try {
    // The first call sets the keychain's timeout, and a login is owed the full one. `auth` reports a failure.
    await context.store.sealingKey(true).catch(() => undefined);
    const config = withVerifiedCopy(loaded);
    const newest = await refetchTeam(context, config);
    const changes = describeChanges(config, newest);
    const advice = "Run `oidc2aws sync` to update your AWS profiles.";
    if (changes.length > 0) context.host.warn(["The team file has changed.", ...changes, advice].join("\n"));
    return newest;
  } catch (error) {
    context.host.warn(`The team file was not updated.\n${describeError(error)}`);
    return loaded;
  }
}
