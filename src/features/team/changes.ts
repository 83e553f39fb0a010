import { isDeepStrictEqual } from "node:util";
import type { Config } from "../../config/load.ts";
import { formatList, sanitize } from "../../system/text.ts";

const MAX_NAMES_SHOWN = 20;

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
  const quote = (name: string): string => sanitize(name);
  const changed = Object.entries(lists).filter(([, names]) => names.length > 0);
  return changed.map(([heading, names]) => `${heading}: ${formatList(names.map(quote), MAX_NAMES_SHOWN)}`);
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
