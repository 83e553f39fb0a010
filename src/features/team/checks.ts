import { SHADOWABLE_NAMES, TEAM_SHADOWABLE_NAMES } from "../../cli/arguments/command-names.ts";
import { type CheckResult, note, ok, problem } from "../../cli/check-result.ts";
import type { Config, Team } from "../../config/load.ts";
import { JOIN_HINT } from "../../config/team/location.ts";
import { withVerifiedCopy } from "../../config/team/verify.ts";
import { formatDuration } from "../../system/text.ts";
import { describeAccountClashes } from "./own-config.ts";
import { checkProviderConflicts } from "./provider-pinning.ts";

const OLD_COPY_MS = 30 * 24 * 3600_000;

/** Checks the stored copy. Only `join`, `sync` and `auth` fetch the file. */
export function checkTeam(config: Config, team: Team, now: number): CheckResult[] {
  const { copy } = team;
  const detail = describeTeam(team, now);
  if (!copy) return [problem(detail, JOIN_HINT)];
  if (!withVerifiedCopy(config).team?.copy) {
    return [problem(`The copy of ${team.location.label} is damaged.`, JOIN_HINT)];
  }
  checkProviderConflicts(config, copy);
  const age = now - copy.fetchedAt > OLD_COPY_MS ? note(detail, "Run `oidc2aws sync`.") : ok(detail);
  const warnings = [...copy.warnings, ...describeAccountClashes(config)];
  return [age, ...warnings.map((warning) => note(warning))];
}

export function checkShadowedCommands(config: Config): CheckResult[] {
  const { aliases } = config.team?.own ?? config;
  const shadowed = [
    ...SHADOWABLE_NAMES.filter((name) => aliases.has(name)),
    ...TEAM_SHADOWABLE_NAMES.filter((name) => config.aliases.has(name)),
  ];
  return shadowed.map((name) =>
    note(`\`oidc2aws ${name}\` means your alias ${name}, and not the command.`, "Rename the alias to use the command."),
  );
}

const DAY_MS = 24 * 3600_000;

/** Describes the team file's source and the age of its copy. */
export function describeTeam({ location, copy }: Team, now: number): string {
  if (!copy) return `${location.label}, not fetched yet`;
  const ageMs = Math.max(0, now - copy.fetchedAt);
  return `${location.label}, fetched ${ageMs < 2 * DAY_MS ? formatDuration(ageMs) : `${Math.floor(ageMs / DAY_MS)} days`} ago`;
}
