import { Oidc2awsError } from "../errors.ts";

const KEY_PART = String.raw`(?:[\w-]+|"[^"]*"|'[^']*')`;
const DOTTED_KEY = String.raw`${KEY_PART}(?:\s*\.\s*${KEY_PART})*`;

export interface Source {
  file: string;
  text: string;
}

/** A key in the config file. */
export interface Place {
  source: Source;
  path: readonly string[];
}

/** Keys ignore letter case, `_` and `-`. */
export function normalKey(key: string): string {
  return key.toLowerCase().replace(/[_-]/g, "");
}

export function within({ source, path }: Place, key: string): Place {
  return { source, path: [...path, key] };
}

/** `file:line`, or the file alone where the key is on no line. */
export function describePlace(place: Place): string {
  const line = lineOf(place);
  return line === undefined ? place.source.file : `${place.source.file}:${line}`;
}

export function invalidAt(place: Place, message: string, hint?: string): Oidc2awsError {
  return new Oidc2awsError("CONFIG_INVALID", `${describePlace(place)}: ${message}`, hint);
}

/** The parser keeps no positions, so the line that spells most of the path is looked up when a message needs it. */
function lineOf({ source, path }: Place): number | undefined {
  const header = new RegExp(String.raw`^\s*\[+\s*(${DOTTED_KEY})\s*\]+\s*(?:#.*)?$`);
  const assignment = new RegExp(String.raw`^\s*(${DOTTED_KEY})\s*=`);
  const parts = (key: string): string[] =>
    (key.match(new RegExp(KEY_PART, "g")) ?? []).map((part) => part.replace(/^["']|["']$/g, ""));

  let table: string[] = [];
  let best: { line: number; score: number } | undefined;
  for (const [index, text] of source.text.split("\n").entries()) {
    const opened = header.exec(text)?.[1];
    const assigned = assignment.exec(text)?.[1];
    if (opened) table = parts(opened);
    else if (!assigned) continue;
    const spelt = (assigned ? [...table, ...parts(assigned)] : table).slice(0, path.length);
    if (!spelt.every((part, depth) => isSameKey(part, path[depth] ?? "", depth))) continue;
    // The exact spelling breaks a tie, which tells two spellings of one key apart.
    const score = spelt.length * 2 + Number(spelt.at(-1) === path[spelt.length - 1]);
    if (spelt.length > 0 && score > (best?.score ?? 0)) best = { line: index + 1, score };
  }
  return best?.line;
}

function isSameKey(a: string, b: string, depth: number): boolean {
  // At depth 1 stand alias and idp names, which keep their case.
  return depth === 1 ? a === b : normalKey(a) === normalKey(b);
}
