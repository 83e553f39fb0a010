import { existsSync } from "node:fs";
import { webIdentityOf } from "../../aws/web-identity.ts";
import { type Invocation, resolveOptions } from "../../cli/invocation.ts";
import { withTeamKey } from "../../config/append.ts";
import { trimPasted } from "../../config/fields.ts";
import { DEFAULT_IDP, type Idp, idpLabel, idpNamed, mainIdp } from "../../config/idp.ts";
import { type Config, configPath, parseConfig, readConfigBytes } from "../../config/load.ts";
import { atKey, invalidAt } from "../../config/location.ts";
import { type TeamLocation, teamLocation } from "../../config/team/location.ts";
import { type Context, createContext } from "../../context.ts";
import { usageError } from "../../errors.ts";
import { missingLogins, readCachedClaims, type TokenClaims } from "../../identity/roles/cached.ts";
import { getClaims, renewClaims } from "../../identity/roles/renew-claims.ts";
import { readUserFile, replaceUserFile } from "../../system/files/user-file.ts";
import { printable, sanitize } from "../../system/text.ts";
import { suggestTestCommand } from "../profiles/report.ts";
import { updateProfiles } from "../profiles/update.ts";
import { checkProviderConflicts, clientsIn, describeClient } from "./provider-pinning.ts";
import { type FetchedTeam, fetchTeam } from "./update.ts";

// A larger file can be joined by its path, but not downloaded.
const MAX_DOWNLOAD_BYTES = 1024 * 1024;

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const file = configPath(host, flags);
  const ownBytes = existsSync(file) ? readConfigBytes(file) : Buffer.alloc(0);
  const before = parseConfig(host, flags, ownBytes);
  const location = locationOf(before, [...args, ...rest]);
  const context = createContext(host, before.settings);
  if (flags.check) {
    reportCheck(context, location, await fetchTeam(context, before, location));
    return 0;
  }

  refuseOtherTeam(before, location);
  const { config, copy, save } = await fetchTeam(context, before, location);
  for (const warning of config.warnings) host.warn(warning);
  checkProviderConflicts(before, copy);
  const clients = clientsIn(copy);
  const idp = clients.size === 1 && !flags.idp ? idpNamed(config, [...clients.keys()].join()) : mainIdp(config);

  // Save the copy first, so that the config never names a team that has none.
  save();
  if (!before.team) {
    const withKey = withTeamKey(ownBytes, location.address);
    parseConfig(host, flags, withKey);
    if (!readUserFile(file).equals(ownBytes)) throw usageError(`${file} changed meanwhile.`, "Run join again.");
    // Make the config private if the address has a query, which may hold a token.
    replaceUserFile(file, withKey, host.platform, location.address === location.label ? undefined : 0o700);
  }
  host.stdout.write(printable(`Joined ${location.label}, in ${file}.\n`));
  for (const [name, client] of clients)
    host.stdout.write(
      `You now trust ${describeClient(client)}${name === DEFAULT_IDP ? "" : ` as ${sanitize(name)}`}.\n`,
    );

  const claims = await readCachedClaims(context, config);
  let profile: string | undefined;
  try {
    if (idp) await logIn(invocation, context, config, idp, claims);
  } finally {
    // Write the profiles even if the login fails. Their first use starts another.
    profile = await updateProfiles(host, config, claims);
  }
  for (const missing of missingLogins(config, claims)) host.warn(missing);
  suggestTestCommand(host, profile);
  return 0;
}

function locationOf(config: Config, [word, ...others]: readonly string[]): TeamLocation {
  if (word === undefined && config.team) return config.team.location;
  const hint = "Write: oidc2aws join URL, or the path of the file.";
  const value = trimPasted(word ?? "");
  if (!value || others.length > 0) throw usageError("join takes the address of one team file.", hint);
  return teamLocation(config.machine, {
    value,
    refuse: (complaint) => usageError(`The team file's address ${complaint}.`, hint),
  });
}

function refuseOtherTeam({ team, root }: Config, { address, label }: TeamLocation): void {
  if (!team || team.location.address === address) return;
  const line = atKey(root, "Team");
  if (team.location.label === label) {
    throw invalidAt(
      line,
      "Team has this address with another query.",
      "Put the new address there, and run `oidc2aws join`.",
    );
  }
  throw invalidAt(
    line,
    `Team is ${team.location.label}, and one config has one team.`,
    "Remove that line to change teams, or give this team a config of its own with --config.",
  );
}

async function logIn(
  { host, flags }: Invocation,
  context: Context,
  config: Config,
  idp: Idp,
  claims: TokenClaims,
): Promise<void> {
  await renewClaims(context, config, claims);
  const own = await getClaims(context, idp, resolveOptions(flags));
  claims.set(idp.name, own);
  const who = sanitize(webIdentityOf(own).name);
  host.stdout.write(
    idp.kind === "login"
      ? `Logged in to ${idpLabel(idp)} as ${who}.\n`
      : `Your ${idp.source.key} takes the place of that login, as ${who}.\n`,
  );
}

function reportCheck({ host }: Context, { label }: TeamLocation, { copy }: FetchedTeam): void {
  if (Buffer.byteLength(copy.text()) > MAX_DOWNLOAD_BYTES)
    host.warn(`${label} is over 1 MB, so it can be joined by its path, but not by a URL.`);
  const counts = { aliases: copy.allAliases(), accounts: copy.accounts, registries: copy.registries };
  const sizes = Object.entries(counts).map(([kind, { length }]) => `${kind}: ${length}`);
  const lines = [
    `${label} is a valid team file (${sizes.join(", ")}).`,
    ...[...clientsIn(copy).values()].map((client) => `It names ${describeClient(client)}.`),
  ];
  host.stdout.write(printable(`${lines.join("\n")}\n`));
}
