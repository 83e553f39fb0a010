import { isRecord } from "../system/text.ts";
import { BELONGS_AT_TOP, trimPasted } from "./fields.ts";
import { atKey, type ConfigLocation, describeLocation, normalizeKey } from "./location.ts";
import { TOP_LEVEL_KEYS } from "./schema.ts";

interface NameTable {
  /** Normalises a key for lookup, or returns undefined if it is invalid. */
  keyOf(text: string): string | undefined;
  values: RegExp;
  rule: string;
}

const TABLES: Record<"accounts" | "registries", NameTable> = {
  accounts: {
    // The console shows account IDs with dashes.
    keyOf: (text) => /^\d{12}$/.exec(text.replaceAll("-", ""))?.[0],
    values: /^(?!\d{12}$)\w[\w.@+-]*$/,
    rule: 'Write a 12-digit account ID and a name of letters, digits and _.@+-, as in 111111111111 = "prod".',
  },
  registries: {
    keyOf: (text) => /^(?!\d+$)(?:https:\/\/)?([\w.-]+(?::\d+)?)\/?$/.exec(text.toLowerCase())?.[1],
    values: /./,
    rule: 'Write a host name and an alias, both in quotes, as in "HOST" = "prod".',
  },
};

/** A line of [registries] that is valid there, but has the name of a top-level key. */
export interface MisplacedKey {
  host: string;
  spelling: string;
  value: string;
  warning: string;
}

/** Adds the entries of [accounts] or [registries] to `into`. Returns a message for each invalid one. */
export function readNameTable(
  kind: keyof typeof TABLES,
  table: unknown,
  location: ConfigLocation,
  into: Map<string, string>,
  misplaced: MisplacedKey[],
): string[] {
  const { keyOf, values, rule } = TABLES[kind];
  const complaint = (at: ConfigLocation, advice: string): string =>
    `${describeLocation(at)}: This is no line for [${kind}]. ${advice}`;
  if (!isRecord(table)) return [complaint(location, rule)];
  return Object.entries(table).flatMap(([spelling, given]) => {
    const key = keyOf(trimPasted(spelling));
    const value = typeof given === "string" ? trimPasted(given) : "";
    const at = atKey(location, spelling);
    const advice = isTopLevelKey(spelling) ? `${spelling} is a top-level key. ${BELONGS_AT_TOP}` : undefined;
    if (key === undefined || !values.test(value)) return complaint(at, advice ?? rule);
    if (advice) misplaced.push({ host: key, spelling, value, warning: complaint(at, advice) });
    into.set(key, value);
    return [];
  });
}

function isTopLevelKey(spelling: string): boolean {
  if (/^\d|\./.test(spelling)) return false;
  return Object.keys(TOP_LEVEL_KEYS).some((key) => normalizeKey(key) === normalizeKey(spelling));
}
