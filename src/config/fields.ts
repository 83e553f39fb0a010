import { isRecord, sanitize } from "../system/text.ts";
import { DURATION_FORMS, parseDuration } from "./duration.ts";
import { atKey, type ConfigLocation, describeLocation, invalidAt, normalizeKey } from "./location.ts";
import { closestMatch } from "./suggest.ts";

const WRONG_TYPE = Symbol("wrong type");

export interface FieldType<T> {
  /** Completes "Key must be ...". */
  expected: string;
  /** Returns undefined if the key counts as absent. */
  read(value: unknown): T | undefined | typeof WRONG_TYPE;
  /** Tests whether a Windows path in double quotes has lost a backslash to an escape, as "C:\temp" does to a tab. */
  isGarbled?(value: unknown): boolean;
}

export type Schema = Record<string, FieldType<unknown>>;

export type Fields<S extends Schema> = { [K in keyof S]?: S[K] extends FieldType<infer T> ? T : never } & {
  /** An error to throw when this table is used, so that it stops no other table. */
  fault?: Error;
};

/** Removes the spaces that pasting adds, including invisible ones. */
export function trimPasted(value: string): string {
  const trimmed = value.trim();
  return /[\u200b-\u200f\u2060]/.test(trimmed) ? trimmed.replace(/[\u200b-\u200f\u2060]/g, "").trim() : trimmed;
}

function listOf(value: unknown): string[] | undefined | typeof WRONG_TYPE {
  if (!Array.isArray(value) || value.some((item) => typeof item !== "string")) return WRONG_TYPE;
  return value.length > 0 ? value.map(trimPasted) : undefined;
}

export const text: FieldType<string> = {
  expected: "text in quotes",
  read: (value) => (typeof value === "string" ? trimPasted(value) || undefined : WRONG_TYPE),
};

export const boolean: FieldType<boolean> = {
  expected: "true or false, without quotes",
  read: (value) => (typeof value === "boolean" ? value : WRONG_TYPE),
};

export const duration: FieldType<number> = {
  expected: DURATION_FORMS,
  read: (value) => parseDuration(value) ?? WRONG_TYPE,
};

export const list: FieldType<string[]> = { expected: 'a list of text, such as ["a", "b"]', read: listOf };

export const textOrList: FieldType<string | string[]> = {
  expected: "text in quotes, or a list of text",
  read: (value) => (typeof value === "string" ? text.read(value) : listOf(value)),
};

// An argument may be a script with line breaks, so a control character counts only at the start of a Windows path.
const GARBLED_ARGUMENT = /(?:^(?:\.\.?|~|%\w+%|\\\w*)|(?:^|[\s"'=])[A-Za-z]:)(?:\\[ -\uffff]{0,260})?[^ -\uffff]/;

function isGarbledPath(value: unknown): boolean {
  return /[^ -\uffff]./s.test(
    String(value)
      .trimEnd()
      .replace(/^\s+(?=[/~]|\w:)/, ""),
  );
}

function isGarbledCommand(value: unknown): boolean {
  if (typeof value === "string") return GARBLED_ARGUMENT.test(value.trim().replace(/^["']/, ""));
  const [program = "", ...args] = value as string[];
  return isGarbledPath(program) || args.some((arg) => GARBLED_ARGUMENT.test(arg));
}

export const path: FieldType<string> = { ...text, isGarbled: isGarbledPath };
export const command: FieldType<string | string[]> = { ...textOrList, isGarbled: isGarbledCommand };
export const commandList: FieldType<string[]> = { ...list, isGarbled: isGarbledCommand };

export const BELONGS_AT_TOP = "It belongs at the top of the file, above the first [table].";
export const SINGLE_QUOTES_HINT = "Put a Windows path in single quotes: 'C:\\Users\\me'.";

export const textTable: FieldType<Record<string, string>> = {
  expected: 'a table of text, such as { name = "value" }',
  read(value) {
    if (!isRecord(value) || Object.values(value).some((item) => typeof item !== "string")) return WRONG_TYPE;
    const pairs = Object.entries(value).map(([name, item]) => [name, trimPasted(item as string)]);
    return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
  },
};

export const textOrTableList: FieldType<(string | Record<string, unknown>)[]> = {
  expected: 'a list of role ARNs or of tables, such as ["arn:...", { arn = "arn:..." }]',
  read(value) {
    if (!Array.isArray(value) || !value.every((item) => typeof item === "string" || isRecord(item))) return WRONG_TYPE;
    return value.length > 0 ? value : undefined;
  },
};

export type TableReader<S extends Schema> = (
  table: unknown,
  location: ConfigLocation,
  unknownKeys: UnknownKey[],
) => Fields<S>;

export interface UnknownKey {
  location: ConfigLocation;
  known: readonly string[];
}

/**
 * Creates a function that returns a table's values under the schema's spelling of each key. A value of the wrong type
 * becomes the table's `fault`.
 */
export function tableReader<S extends Schema>(schema: S): TableReader<S> {
  const known = Object.keys(schema);
  // Built on demand, since most files spell every key as the schema does.
  let byNormalKey: Map<string, string> | undefined;
  const keyOf = (spelling: string): string | undefined => {
    if (Object.hasOwn(schema, spelling)) return spelling;
    byNormalKey ??= new Map(known.map((key) => [normalizeKey(key), key]));
    return byNormalKey.get(normalizeKey(spelling));
  };

  return (table, location, unknownKeys) => {
    if (!isRecord(table)) return { fault: notATable(location) } as Fields<S>;
    const fields: Record<string, unknown> = {};
    for (const spelling of Object.keys(table)) {
      const key = keyOf(spelling);
      if (key === undefined) {
        unknownKeys.push({ location: atKey(location, spelling), known });
        continue;
      }
      const type = schema[key] as FieldType<unknown>;
      const value = type.read(table[spelling]);
      if (key in fields) {
        const first = Object.keys(table).find((other) => normalizeKey(other) === normalizeKey(key));
        const message = `${first} and ${spelling} are the same key.`;
        const hint = `Remove one of them. Is one meant for every role? ${BELONGS_AT_TOP}`;
        fields.fault ??= invalidAt(atKey(location, spelling), message, location.path[0] ? hint : "Remove one of them.");
        // Stop, since each further spelling would search the keys again.
        break;
      }
      if (value === WRONG_TYPE) {
        fields.fault ??= invalidAt(atKey(location, spelling), `${key} must be ${type.expected}.`);
      } else if (type.isGarbled?.(table[spelling])) {
        const message = `${key} holds a control character: a backslash in double quotes starts an escape.`;
        fields.fault ??= invalidAt(atKey(location, spelling), message, SINGLE_QUOTES_HINT);
      } else {
        fields[key] = value;
      }
    }
    return fields as Fields<S>;
  };
}

export function notATable(location: ConfigLocation): Error {
  const name = location.path.join(".");
  return invalidAt(location, `${name} must be a table.`, `Start it with [${name}].`);
}

export function describeUnknownKey({ location, known }: UnknownKey, topLevelKeys: readonly string[]): string {
  const key = location.path.at(-1) as string;
  const isMisplaced = topLevelKeys.some((other) => normalizeKey(other) === normalizeKey(key));
  const suggestion = closestMatch(key.replace(/[_-]/g, ""), known);
  let advice = suggestion ? ` Did you mean ${suggestion}?` : "";
  if (isMisplaced) advice = ` ${BELONGS_AT_TOP}`;
  return `${describeLocation(location)}: Unknown key ${sanitize(key)} is ignored.${advice}`;
}
