import { buildChain } from "../../config/chain.ts";
import type { Config } from "../../config/load.ts";
import { JOIN_HINT } from "../../config/team/location.ts";
import { configError } from "../../errors.ts";
import {
  excludedByRolesClaim,
  mayBeInUncachedToken,
  type TokenClaims,
  withRolesIn,
} from "../../identity/roles/cached.ts";
import type { Host } from "../../system/host.ts";
import { ourProfiles } from "./existing.ts";
import { flagOfLine } from "./line.ts";
import { configMatcher, type ProfileRole, reportEdit, writeProfiles } from "./managed.ts";

/** Writes a profile for each alias and token role, and prints what changed. Returns a profile that works. */
export function updateProfiles(host: Host, config: Config, claims: TokenClaims): string | undefined {
  if (config.team && !config.team.copy) {
    throw configError("Without the team file, the team's profiles would be removed.", JOIN_HINT);
  }
  const kept = profilesOfUncachedTokens(host, config, claims);
  const taken = new Set(kept.map(({ name }) => name));
  const whole = withRolesIn({ ...config, overrides: {} }, claims, taken);
  const edit = writeProfiles(host, whole, kept);
  reportEdit(host, edit);
  const isExcluded = excludedByRolesClaim(claims);
  return edit.usable.find((alias) => taken.has(alias) || !isExcluded(buildChain(whole, { alias })));
}

/** Lists the existing profiles of roles from a provider whose token is not cached. */
function profilesOfUncachedTokens(host: Host, config: Config, claims: TokenClaims): ProfileRole[] {
  const isOfConfig = configMatcher(host, config.file);
  const profiles = ourProfiles(host)
    .filter(({ name, line, isManaged }) => name.includes("/") && isManaged && isOfConfig(line))
    .map(({ name, line, region }) => ({ name, idp: flagOfLine(line, "--idp"), region }))
    .filter(({ name, idp }) => mayBeInUncachedToken(config, claims, name, idp));
  return [...new Map(profiles.map((profile) => [profile.name, profile])).values()];
}

export function suggestTestCommand(host: Host, profile: string | undefined): void {
  if (profile) host.stdout.write(`Try it: aws --profile ${profile} sts get-caller-identity\n`);
}
