import { YIELDING_NAMES } from "../../cli/arguments/command-names.ts";
import { note, ok, problem, type Verdict } from "../../cli/check-result.ts";
import type { Config, Team } from "../../config/load.ts";
import { JOIN_HINT } from "../../config/team/location.ts";
import { describeTeam } from "./describe.ts";
import { checkBesideOwn } from "./provider-pinning.ts";

const OLD_COPY_MS = 30 * 24 * 3600_000;

/** Checks the stored copy. Only `join`, `sync` and `auth` fetch the file. */
export function checkTeam(config: Config, team: Team, now: number): Verdict[] {
  const { copy } = team;
  const detail = describeTeam(team, now);
  if (!copy) return [problem(detail, JOIN_HINT)];
  checkBesideOwn(config, copy);
  const age = now - copy.fetchedAt > OLD_COPY_MS ? note(detail, "Run `oidc2aws sync`.") : ok(detail);
  return [age, ...copy.warnings.map((warning) => note(warning))];
}

export function noteHiddenCommands(config: Config): Verdict[] {
  const { aliases } = config.team?.own ?? config;
  return YIELDING_NAMES.filter((name) => aliases.has(name)).map((name) =>
    note(`\`oidc2aws ${name}\` means your alias ${name}, and not the command.`, "Rename the alias to use the command."),
  );
}
