import { readDocument } from "../document.ts";
import { type Config, withTeam } from "../load.ts";
import type { AliasFields } from "../schema.ts";
import { checksum, type TeamCopy } from "./copy.ts";

/** Checks the whole copy, which a cache hit does not, and returns the config without it if any part is damaged. */
export function withVerifiedCopy(config: Config): Config {
  const { team } = config;
  return team?.copy && !isWhole(team.copy) ? withTeam(config, team.location, undefined) : config;
}

function isWhole(copy: TeamCopy): boolean {
  if (copy.allAliases().some(([, { fault }]) => fault)) return false;
  return copy.textSum ? copy.textSum === checksum(copy.text()) : agreesWithText(copy);
}

/** Checks a copy from release 1.1.0, which has no checksums, against the original text in it. */
function agreesWithText(copy: TeamCopy): boolean {
  // Leave out the `idp` that is filled in on saving, and a key which that release did not know.
  const comparable = ([name, fields]: readonly [string, AliasFields]): unknown => [
    name,
    { ...fields, idp: undefined, origin: undefined, serviceAccount: undefined },
  ];
  try {
    const { top, idps, accounts, aliases } = readDocument({ file: copy.address, text: copy.text() });
    const stored = [copy.top, copy.idps, copy.accounts, copy.allAliases().map(comparable)];
    return JSON.stringify(stored) === JSON.stringify([top, [...idps], [...accounts], [...aliases].map(comparable)]);
  } catch {
    return false;
  }
}
