import { existsSync } from "node:fs";
import { awsConfigPath } from "../../aws/files/paths.ts";
import { withFileLock } from "../../cli/file-lock.ts";
import { say } from "../../cli/invocation.ts";
import { buildChain } from "../../config/chain.ts";
import type { Config } from "../../config/load.ts";
import { JOIN_HINT } from "../../config/team/location.ts";
import { readNameRecord } from "../../config/team/name-record.ts";
import { configError } from "../../errors.ts";
import {
  excludedByRolesClaim,
  mayBeInUncachedToken,
  type TokenClaims,
  withRolesIn,
} from "../../identity/roles/cached.ts";
import type { Host } from "../../system/host.ts";
import { type OurProfile, ourProfiles } from "./existing.ts";
import { flagOfLine } from "./line.ts";
import { editAwsConfig, type ProfileRole, profilesOf, refuseUnderExecServer } from "./managed.ts";
import { configFileMatcher } from "./owner.ts";
import { describeRedirection, reportEdit, reportHidden, reportOtherConfigs } from "./report.ts";

/** Writes a profile for each alias and token role, and prints what changed. Returns a profile that works, a new one if any. */
export async function updateProfiles(host: Host, config: Config, claims: TokenClaims): Promise<string | undefined> {
  if (config.team && !config.team.copy) {
    throw configError("Without the team file, the team's profiles would be removed.", JOIN_HINT);
  }
  refuseUnderExecServer(host);
  return withFileLock(host, awsConfigPath(host), () => writeProfiles(host, config, claims));
}

function writeProfiles(host: Host, config: Config, claims: TokenClaims): string | undefined {
  const isThisConfig = configFileMatcher(host, config.file);
  const managed = ourProfiles(host).filter(({ isManaged }) => isManaged);
  const own = managed.filter(({ configFile }) => isThisConfig(configFile));
  const kept = profilesOfUncachedTokens(own, config, claims);
  const taken = new Set(kept.map(({ name }) => name));
  const whole = withRolesIn({ ...config, overrides: {} }, claims, taken);
  const wanted = profilesOf(host, whole, kept);

  const names = new Set(wanted.map(({ name }) => name));
  const others = managed.filter(({ configFile }) => !isThisConfig(configFile));
  const clashing = others.filter(({ name }) => names.has(name));
  // Take over the profiles of a config that is gone, since it has probably moved here.
  const staying = clashing.filter(({ configFile }) => existsSync(configFile));
  for (const { name } of staying) names.delete(name);
  reportOtherConfigs(host, staying);
  const orphans = clashing.filter(({ name }) => names.has(name));
  warnOfTakeOver(host, whole, orphans);
  const redirection = describeRedirection(host, others);
  if (redirection) host.warn(redirection);

  const edit = editAwsConfig(
    host,
    wanted.filter(({ name }) => names.has(name)),
    {
      shouldRemove: (name, owner) => owner !== undefined && isThisConfig(owner) && !whole.aliases.has(name),
      shouldAdopt: (owner) => isThisConfig(owner) || !existsSync(owner),
    },
  );
  reportEdit(host, edit);
  for (const name of edit.skipped) names.delete(name);
  const hidden = reportHidden(host, [...names]);
  const isExcluded = excludedByRolesClaim(claims);
  const works = (alias: string): boolean =>
    names.has(alias) && !hidden.has(alias) && (taken.has(alias) || !isExcluded(buildChain(whole, { alias })));
  return [...edit.written, ...names].find(works);
}

/** Removes the managed profiles of the config in `file`, or of every config. */
export async function removeProfiles(host: Host, file: string | undefined): Promise<void> {
  refuseUnderExecServer(host);
  const path = awsConfigPath(host);
  const isInScope = file ? configFileMatcher(host, file) : () => true;
  const remove = (): void => {
    const shouldRemove = (_name: string, owner: string | undefined): boolean => (owner ? isInScope(owner) : !file);
    reportEdit(host, editAwsConfig(host, [], { shouldRemove, shouldAdopt: isInScope }));
  };
  // The lock would create the folder of a file that is not there.
  if (existsSync(path)) await withFileLock(host, path, remove);
  else remove();
  if (ourProfiles(host).some(({ isManaged }) => isManaged)) {
    say(host, "The profiles of other configs stay. With no config named, --remove takes out all of them.");
  }
}

/** Lists the existing profiles of roles from a provider whose token is not cached. */
function profilesOfUncachedTokens(own: readonly OurProfile[], config: Config, claims: TokenClaims): ProfileRole[] {
  const profiles = own
    .filter(({ name }) => name.includes("/"))
    .map(({ name, line, region }) => ({ name, idp: flagOfLine(line, "idp"), region }))
    .filter(({ name, idp }) => mayBeInUncachedToken(config, claims, name, idp));
  return [...new Map(profiles.map((profile) => [profile.name, profile])).values()];
}

/** Says what each of these profiles will mean, unless it is known to have meant the same under its old config. */
function warnOfTakeOver(host: Host, config: Config, orphans: readonly OurProfile[]): void {
  const files = new Set(orphans.map(({ configFile }) => configFile));
  const records = new Map([...files].map((file) => [file, readNameRecord(host, file)]));
  for (const { name, configFile } of orphans.filter(({ name }) => config.aliases.has(name))) {
    const was = records.get(configFile)?.get(`role ${name}`)?.roles.join(" > ");
    const { hops } = buildChain(config, { alias: name });
    const now = hops.map(({ role }) => role.text).join(" > ");
    if (was === now) continue;
    const lines = [`  was: ${was ?? "not known"}`, `  now: ${now}`];
    host.warn([`The profile "${name}" came from ${configFile}, which is gone.`, ...lines].join("\n"));
  }
}
