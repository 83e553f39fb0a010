import { configError, type Oidc2awsError } from "../errors.ts";

const KEY_PART = String.raw`(?:[\w-]+|"[^"]*"|'[^']*')`;
const DOTTED_KEY = String.raw`${KEY_PART}(?:\s*\.\s*${KEY_PART})*`;
// The longest key path is alias.NAME.roleChain.duration.
const MAX_KEY_DEPTH = 4;
/** How much of a line is searched for a message, which bounds the regular expressions' time and stack. */
export const MAX_LINE_SEARCHED = 500;

export interface Source {
  file: string;
  text: string;
  lines?: Map<string, number>;
  /** Returns the team file if the key came from there. */
  teamSourceOf?(path: readonly string[]): Source | undefined;
}

/** The position of a key in a config file. */
export interface ConfigLocation {
  source: Source;
  path: readonly string[];
}

/** Normalises a key name: letter case, `_` and `-` are ignored. */
export function normalizeKey(key: string): string {
  return key.toLowerCase().replace(/[_-]/g, "");
}

export function atKey({ source, path }: ConfigLocation, key: string): ConfigLocation {
  return { source, path: [...path, key] };
}

/** Formats a location as `file:line`, or as the file alone if the key is on no line. */
export function describeLocation({ source: own, path }: ConfigLocation): string {
  const source = own.teamSourceOf?.(path) ?? own;
  const line = lineOf({ source, path });
  return line === undefined ? source.file : `${source.file}:${line}`;
}

export function invalidAt(location: ConfigLocation, message: string, hint?: string): Oidc2awsError {
  return configError(`${describeLocation(location)}: ${message}`, hint);
}

/** Finds the line that matches most of the path. An exact spelling wins, to tell two spellings of a key apart. */
function lineOf({ source, path }: ConfigLocation): number | undefined {
  source.lines ??= indexLines(source.text);
  for (let depth = Math.min(path.length, MAX_KEY_DEPTH); depth > 0; depth--) {
    const [exact, loose] = lookupKeys(path.slice(0, depth));
    const line = source.lines.get(exact) ?? source.lines.get(loose);
    if (line !== undefined) return line;
  }
  return undefined;
}

/** Maps each key to its first line. smol-toml 1.9 keeps no positions, so this runs when a message needs one. */
function indexLines(text: string): Map<string, number> {
  const header = new RegExp(String.raw`^\s*\[+\s*(${DOTTED_KEY})\s*\]+\s*(?:#.*)?$`);
  const assignment = new RegExp(String.raw`^\s*(${DOTTED_KEY})\s*=`);
  const parts = (key: string): string[] =>
    (key.match(new RegExp(KEY_PART, "g")) ?? []).map((part) => part.replace(/^["']|["']$/g, ""));

  const lines = new Map<string, number>();
  let table: string[] = [];
  for (const [index, whole] of text.split("\n").entries()) {
    const line = whole.slice(0, MAX_LINE_SEARCHED);
    const opened = header.exec(line)?.[1];
    const assigned = assignment.exec(line)?.[1];
    if (!opened && !assigned) continue;
    if (opened) table = parts(opened).slice(0, MAX_KEY_DEPTH);
    const path = [...table, ...parts(assigned ?? "")].slice(0, MAX_KEY_DEPTH);
    const keys = path.flatMap((_, depth) => lookupKeys(path.slice(0, depth + 1)));
    for (const key of keys) if (!lines.has(key)) lines.set(key, index + 1);
  }
  return lines;
}

function lookupKeys(path: readonly string[]): [exact: string, loose: string] {
  // Alias and provider names are at depth 1, and keep their case.
  const loose = path.map((key, depth) => (depth === 1 ? key : normalizeKey(key))).join("\n");
  return [`${loose}\0${path.at(-1)}`, loose];
}
