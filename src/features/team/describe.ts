import type { Team } from "../../config/load.ts";
import { formatSpan } from "../../system/text.ts";

const DAY_MS = 24 * 3600_000;

/** Describes the team file's source and the age of its copy. */
export function describeTeam({ location, copy }: Team, now: number): string {
  if (!copy) return `${location.label}, not fetched yet`;
  const ageMs = Math.max(0, now - copy.fetchedAt);
  return `${location.label}, fetched ${ageMs < 2 * DAY_MS ? formatSpan(ageMs) : `${Math.floor(ageMs / DAY_MS)} days`} ago`;
}
