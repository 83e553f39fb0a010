import { isDeepStrictEqual } from "node:util";
import type { Config } from "../../config/load.ts";
import { foreign } from "../../system/text.ts";

const MOST_NAMES = 20;

/** Describes how the aliases, the token's roles and the settings differ, with a line for each kind of change. */
export function describeChanges(before: Config, after: Config): string[] {
  const aliases = difference(before.aliases, after.aliases);
  const settings = difference(settingsOf(before), settingsOf(after));
  const lists = {
    Added: aliases.added,
    Changed: aliases.changed,
    Removed: aliases.removed,
    "Changed settings": [...settings.added, ...settings.changed, ...settings.removed],
  };
  return Object.entries(lists).flatMap(([heading, names]) =>
    names.length > 0 ? [`${heading}: ${listOf(names)}`] : [],
  );
}

function settingsOf({ top, idps, accounts, registries }: Config): [string, unknown][] {
  const tables = [...idps].map(([name, fields]): [string, unknown] => [`[idp.${name}]`, fields]);
  return [...Object.entries(top), ...tables, ["[accounts]", [...accounts]], ["[registries]", [...registries]]];
}

function difference(
  before: Iterable<[string, unknown]>,
  after: Iterable<[string, unknown]>,
): Record<"added" | "changed" | "removed", string[]> {
  const [was, is] = [new Map(before), new Map(after)];
  return {
    added: [...is.keys()].filter((name) => !was.has(name)),
    changed: [...is.keys()].filter((name) => was.has(name) && !isDeepStrictEqual(was.get(name), is.get(name))),
    removed: [...was.keys()].filter((name) => !is.has(name)),
  };
}

function listOf(names: readonly string[]): string {
  const shown = names
    .slice(0, MOST_NAMES)
    .map((name) => foreign(name))
    .join(", ");
  return names.length > MOST_NAMES ? `${shown} and ${names.length - MOST_NAMES} more` : shown;
}
