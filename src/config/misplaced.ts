// Recognises a top-level key that was appended to the file, and so became part of its last table.
import { isRecord } from "../system/text.ts";
import { BELONGS_AT_TOP } from "./fields.ts";
import { atKey, type ConfigLocation, describeLocation, normalizeKey } from "./location.ts";
import { ALIAS_KEYS, TOP_LEVEL_KEYS } from "./schema.ts";

/**
 * Finds the keys of an alias that are spelt like top-level ones, such as `Region` beside `arn`. They are valid there,
 * so this is for `doctor` and team files, and no warning on every call.
 */
export function describeKeysInAliases(root: ConfigLocation, parsed: Record<string, unknown>): string[] {
  const aliasKeys = new Set(Object.keys(ALIAS_KEYS).map(normalizeKey));
  const isInBoth = (key: string): boolean => Object.hasOwn(TOP_LEVEL_KEYS, key) && aliasKeys.has(normalizeKey(key));
  return Object.entries(parsed).flatMap(([kind, tables]) => {
    if (normalizeKey(kind) !== "alias" || !isRecord(tables)) return [];
    return Object.entries(tables).flatMap(([name, table]) => {
      const keys = isRecord(table) ? Object.keys(table) : [];
      // Someone who capitalises every key means nothing by it.
      if (!keys.some((key) => /^[a-z]/.test(key))) return [];
      const describe = (key: string): string =>
        `${describeLocation(atKey(atKey(atKey(root, kind), name), key))}: ${key} applies only to the alias ${name}. ` +
        `Is it meant for every role? ${BELONGS_AT_TOP} If not, start it in lower case.`;
      return keys.filter(isInBoth).map(describe);
    });
  });
}
