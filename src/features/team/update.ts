import { isAmong, RESERVED_NAMES, SHADOWABLE_NAMES } from "../../cli/arguments/command-names.ts";
import type { ConfigDocument } from "../../config/document.ts";
import { type Config, withTeam } from "../../config/load.ts";
import { COPY_VERSION, type CopyHeader, decodeCopy, type TeamCopy } from "../../config/team/copy.ts";
import { copyFile, type TeamLocation } from "../../config/team/location.ts";
import type { Context } from "../../context.ts";
import { describeError, Oidc2awsError, systemCode } from "../../errors.ts";
import { describeChanges } from "./changes.ts";
import { fetchTeamText } from "./download.ts";
import { checkProviderConflicts, checkSameClients } from "./provider-pinning.ts";
import { checkTeamFile } from "./validate.ts";

export interface FetchedTeam {
  copy: TeamCopy;
  /** The user's config as it would be with this copy. */
  config: Config;
  save(): void;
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
  const bytes = encodeCopy(team, location, Date.now());
  const copy = decodeCopy(bytes, location.address) as TeamCopy;
  return { copy, config: withTeam(config, location, copy), save: () => saveCopy(config, location, bytes) };
}

/** Fetches and saves the team file, if there is one, and returns the new config. A failure keeps the last copy. */
export async function refetchTeam(context: Context, config: Config): Promise<Config> {
  if (!config.team) return config;
  const fetched = await fetchTeam(context, config, config.team.location);
  checkSameClients(config, fetched.copy);
  checkProviderConflicts(config, fetched.copy);
  fetched.save();
  return fetched.config;
}

/** Updates the team copy before `auth`. A failure is only a warning: a login must not depend on the file's server. */
export async function updateTeamCopy(context: Context, config: Config): Promise<Config> {
  try {
    const newest = await refetchTeam(context, config);
    const changes = describeChanges(config, newest);
    const advice = "Run `oidc2aws sync` to update your AWS profiles.";
    if (changes.length > 0) context.host.warn(["The team file has changed.", ...changes, advice].join("\n"));
    return newest;
  } catch (error) {
    context.host.warn(`The team file was not updated.\n${describeError(error)}`);
    return config;
  }
}

/** Encodes a team file in the form that `decodeCopy` reads. */
export function encodeCopy(team: ConfigDocument, { address }: TeamLocation, fetchedAt: number): Buffer {
  const aliases = [...team.aliases].map(([name, fields]) => `${JSON.stringify(name)}\t${JSON.stringify(fields)}`);
  const body = ["", ...aliases, JSON.stringify(team.root.source.text)].join("\n");
  const header: CopyHeader = {
    version: COPY_VERSION,
    address,
    fetchedAt,
    bytes: Buffer.byteLength(body),
    top: team.top,
    idps: [...team.idps],
    accounts: [...team.accounts],
    registries: [...team.registries],
    warnings: team.warnings,
  };
  return Buffer.from(JSON.stringify(header) + body);
}

function saveCopy({ machine, settings }: Config, location: TeamLocation, copy: Buffer): void {
  const { folder, name } = copyFile(machine, settings.home, location);
  try {
    folder.write(name, copy);
  } catch (error) {
    const message = `Cannot keep the team file in ${folder.path}: ${systemCode(error)}.`;
    throw new Oidc2awsError("SYSTEM", message, "Nothing was changed. Check the folder's owner, mode and free space.");
  }
}
