import { atKey, type ConfigLocation, invalidAt, normalizeKey } from "../../config/location.ts";
import { ALIAS_KEYS, NAMED_TABLES, TOP_LEVEL_KEYS } from "../../config/schema.ts";
import { TEAM_KEYS } from "../../config/team/keys.ts";
import { isRecord } from "../../system/text.ts";

const ALLOWED = new Set(TEAM_KEYS.map(normalizeKey));
const REFUSED = new Set(
  Object.keys({ ...TOP_LEVEL_KEYS, ...ALIAS_KEYS })
    .map(normalizeKey)
    .filter((key) => !ALLOWED.has(key)),
);
// Tables whose keys are free text: a tag may be called Team, and a login parameter audience.
const FREE_TABLES = ["tags", "authparams"];
// Far deeper than any key that we know.
const MAX_KEY_DEPTH = 32;

/** Throws for a key that a team may not set, even where it would be ignored, so that nobody believes it applies. */
export function refuseOtherKeys(value: unknown, location: ConfigLocation): void {
  if (Array.isArray(value)) for (const item of value) refuseOtherKeys(item, location);
  if (!isRecord(value)) return;
  if (location.path.length > MAX_KEY_DEPTH) {
    throw invalidAt(location, `This key is nested more than ${MAX_KEY_DEPTH} levels deep.`, "Remove it.");
  }
  const holdsNames =
    location.path.length === 1 && NAMED_TABLES.some((kind) => kind === normalizeKey(location.path[0] as string));
  for (const [key, inner] of Object.entries(value)) {
    const at = atKey(location, key);
    if (!holdsNames && REFUSED.has(normalizeKey(key))) {
      throw invalidAt(
        at,
        `A team file cannot set ${key}.`,
        "Remove it there. Whoever needs it can set it in their own config.",
      );
    }
    if (holdsNames || !FREE_TABLES.includes(normalizeKey(key))) refuseOtherKeys(inner, at);
  }
}
