import { isRecord } from "../system/text.ts";
import { trimPasted } from "./fields.ts";
import { atKey, type ConfigLocation, describeLocation } from "./location.ts";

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

/** Adds the entries of [accounts] or [registries] to `into`. Returns a message for each invalid one. */
export function readNameTable(
  kind: keyof typeof TABLES,
  table: unknown,
  location: ConfigLocation,
  into: Map<string, string>,
): string[] {
  const { keyOf, values, rule } = TABLES[kind];
  const complaint = (at: ConfigLocation): string[] => [
    `${describeLocation(at)}: This is no line for [${kind}]. ${rule}`,
  ];
  if (!isRecord(table)) return complaint(location);
  return Object.entries(table).flatMap(([spelling, given]) => {
    const key = keyOf(trimPasted(spelling));
    const value = typeof given === "string" ? trimPasted(given) : "";
    if (key === undefined || !values.test(value)) return complaint(atKey(location, spelling));
    into.set(key, value);
    return [];
  });
}
