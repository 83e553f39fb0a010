import { isRecord } from "../system/text.ts";
import { describeUnknownKey, tableReader, trimPasted, type UnknownKey } from "./fields.ts";
import { invalidAt, normalKey, type Place, type Source, within } from "./place.ts";
import {
  ALIAS_KEYS,
  type AliasFields,
  HOP_KEYS,
  PROVIDER_KEYS,
  type ProviderFields,
  TOP_LEVEL_KEYS,
  type TopLevelFields,
} from "./schema.ts";
import { parseToml } from "./toml.ts";

const MOST_WARNINGS = 10;

const readTopLevel = tableReader(TOP_LEVEL_KEYS);
const readProvider = tableReader(PROVIDER_KEYS);
const readAliasTable = tableReader(ALIAS_KEYS);
const readHop = tableReader(HOP_KEYS);

/**
 * The config file with its keys and types checked. What the values mean is checked when they are used,
 * so that one bad alias does not stop the others.
 */
export interface ConfigDocument {
  root: Place;
  top: TopLevelFields;
  idps: Map<string, ProviderFields>;
  aliases: Map<string, AliasFields>;
  warnings: string[];
}

export function readDocument(source: Source): ConfigDocument {
  const root: Place = { source, path: [] };
  const unknownKeys: UnknownKey[] = [];
  const idps = new Map<string, ProviderFields>();
  const aliases = new Map<string, AliasFields>();
  const settings: Record<string, unknown> = Object.create(null);

  for (const [key, value] of Object.entries(parseToml(source))) {
    const place = within(root, key);
    if (normalKey(key) === "alias") readNamed(value, place, aliases, (table, at) => readAlias(table, at, unknownKeys));
    else if (normalKey(key) === "idp")
      readNamed(value, place, idps, (table, at) => readProvider(table, at, unknownKeys));
    else settings[key] = value;
  }
  const top = readTopLevel(settings, root, unknownKeys);

  const warnings = unknownKeys.slice(0, MOST_WARNINGS).map(({ place, known }) => {
    const candidates = place.path.length === 1 ? [...known, "alias", "idp"] : known;
    return describeUnknownKey({ place, known: candidates }, Object.keys(TOP_LEVEL_KEYS));
  });
  return { root, top, idps, aliases, warnings };
}

/** `[alias.a]` and `[Alias.b]` are separate tables to TOML, and add to the same map here. */
function readNamed<T>(
  tables: unknown,
  place: Place,
  into: Map<string, T>,
  read: (table: unknown, place: Place) => T,
): void {
  const kind = normalKey(place.path[0] as string);
  if (!isRecord(tables)) throw invalidAt(place, `${kind} must hold named tables.`, `Start each with [${kind}.NAME].`);
  for (const name of Object.keys(tables)) {
    const at = within(place, name);
    if (into.has(name)) throw invalidAt(at, `[${kind}.${name}] is there twice.`, "Remove or rename one of them.");
    into.set(name, read(tables[name], at));
  }
}

function readAlias(table: unknown, place: Place, unknownKeys: UnknownKey[]): AliasFields {
  const fields = readAliasTable(table, place, unknownKeys);
  const roleChain = fields.roleChain?.map((item) =>
    typeof item === "string" ? { arn: trimPasted(item) } : readHop(item, within(place, "roleChain"), unknownKeys),
  );
  return Object.assign(fields, { roleChain });
}
