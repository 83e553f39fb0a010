import { existsSync } from "node:fs";
import { webIdentityOf } from "../../aws/web-identity.ts";
import { type Invocation, resolveOptions, say } from "../../cli/invocation.ts";
import { withTeamKey } from "../../config/append.ts";
import { trimPasted } from "../../config/fields.ts";
import { DEFAULT_IDP, type Idp, idpLabel, idpNamed, mainIdp } from "../../config/idp.ts";
import { type Config, configPath, parseConfig, readConfigBytes } from "../../config/load.ts";
import { atKey, invalidAt } from "../../config/location.ts";
import { type TeamLocation, teamLocation } from "../../config/team/location.ts";
import { withVerifiedCopy } from "../../config/team/verify.ts";
import { type Context, createContext } from "../../context.ts";
import { usageError } from "../../errors.ts";
import { missingLogins, readCachedClaims, type TokenClaims } from "../../identity/roles/cached.ts";
import { getClaims, renewClaims } from "../../identity/roles/renew-claims.ts";
import { readUserFile, replaceUserFile } from "../../system/files/user-file.ts";
import { sanitize } from "../../system/text.ts";
import { suggestTestCommand } from "../profiles/report.ts";
import { updateProfiles } from "../profiles/update.ts";
import { describeChanges } from "./changes.ts";
import { reportCheck } from "./check-file.ts";
import { requireRegularFile } from "./download.ts";
import { Meanings } from "./meanings.ts";
import { clientsIn, describeClient } from "./provider-pinning.ts";
import { RoleChanges } from "./role-changes.ts";
import { fetchTeam, replaceCopy } from "./update.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  if (flags.strict && !flags.check) throw usageError("--strict goes with --check.", "Add --check.");
  const file = configPath(host, flags);
  const ownBytes = existsSync(file) ? readConfigBytes(file) : Buffer.alloc(0);
  const before = withVerifiedCopy(parseConfig(host, flags, ownBytes));
  const location = locationOf(before, [...args, ...rest]);
  const context = createContext(host, before.settings);
  if (flags.check) {
    await reportCheck(context, await fetchTeam(context, before, location), flags.strict === true);
    return 0;
  }

  refuseOtherTeam(before, location);
  requireRegularFile(location);
  const fetched = await fetchTeam(context, before, location);
  const { config, copy } = fetched;
  for (const warning of config.warnings) host.warn(warning);
  const clients = clientsIn(copy);
  const idp = clients.size === 1 && !flags.idp ? idpNamed(config, [...clients.keys()].join()) : mainIdp(config);

  // Save the copy first, so that the config never names a team that has none.
  await replaceCopy(context, before, fetched, true);
  if (!before.team) {
    const withKey = withTeamKey(ownBytes, location.address);
    parseConfig(host, flags, withKey);
    if (!readUserFile(file).equals(ownBytes)) throw usageError(`${file} changed meanwhile.`, "Run join again.");
    // Make the config private if the address has a query, which may hold a token.
    replaceUserFile(file, withKey, host.platform, location.address === location.label ? undefined : 0o700);
  }
  say(host, `Joined ${location.label}, in ${file}.`);
  for (const [name, client] of clients) {
    say(host, `You now trust ${describeClient(client)}${name === DEFAULT_IDP ? "" : ` as ${sanitize(name)}`}.`);
  }
  if (before.team?.copy) for (const change of describeChanges(before, config)) say(host, change);

  const earlier = await readCachedClaims(context, config);
  const claims = new Map(earlier);
  let profile: string | undefined;
  try {
    if (idp) await logIn(invocation, context, config, idp, claims);
  } finally {
    new RoleChanges(host, config).announce(new Meanings(config, earlier), new Meanings(config, claims));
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
  say(
    host,
    idp.kind === "login"
      ? `Logged in to ${idpLabel(idp)} as ${who}.`
      : `Your ${idp.source.key} takes the place of that login, as ${who}.`,
  );
}
