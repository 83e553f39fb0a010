import { isRecord } from "../system/text.ts";
import type { Aliases } from "./aliases.ts";
import { describeUnknownKey, notATable, tableReader, trimPasted, type UnknownKey } from "./fields.ts";
import { atKey, type ConfigLocation, invalidAt, normalizeKey, type Source } from "./location.ts";
import { type MisplacedKey, readNameTable } from "./name-tables.ts";
import {
  ALIAS_KEYS,
  type AliasFields,
  HOP_KEYS,
  type HopFields,
  NAMED_TABLES,
  PROVIDER_KEYS,
  type ProviderFields,
  TOP_LEVEL_KEYS,
  type TopLevelFields,
} from "./schema.ts";
import { parseToml } from "./toml.ts";

export const MAX_WARNINGS = 10;
// An ARN, or a role from the token such as prod/admin.
const ROLE_NAME = /^arn:|^\w[\w.@+-]*\/[^.]*$/;

const readTopLevel = tableReader(TOP_LEVEL_KEYS);
const readProvider = tableReader(PROVIDER_KEYS);
const readAliasTable = tableReader(ALIAS_KEYS);
const readHop = tableReader(HOP_KEYS);

/**
 * The config file with its keys and types checked. Values are checked only when used, so that one bad alias does not
 * stop the others.
 */
export interface ConfigDocument {
  root: ConfigLocation;
  top: TopLevelFields;
  idps: Map<string, ProviderFields>;
  aliases: Aliases;
  /** Account names, by account ID. */
  accounts: Map<string, string>;
  /** Alias names, by registry host. */
  registries: Map<string, string>;
  /** A message for each invalid entry of `accounts` and `registries`. Those entries are ignored. */
  faults: string[];
  warnings: string[];
}

export function readDocument(source: Source, parsed = parseToml(source)): ConfigDocument {
  const root: ConfigLocation = { source, path: [] };
  const unknownKeys: UnknownKey[] = [];
  const idps = new Map<string, ProviderFields>();
  const aliases = new Map<string, AliasFields>();
  const names = { accounts: new Map<string, string>(), registries: new Map<string, string>() };
  const faults: string[] = [];
  const misplaced: MisplacedKey[] = [];
  const settings: Record<string, unknown> = Object.create(null);

  for (const [key, value] of Object.entries(parsed)) {
    const location = atKey(root, key);
    const kind = normalizeKey(key);
    if (kind === "alias") readNamed(value, location, aliases, (table, at) => readAlias(table, at, unknownKeys));
    else if (kind === "idp") readNamed(value, location, idps, (table, at) => readIdp(table, at, unknownKeys));
    else if (kind === "accounts" || kind === "registries") {
      faults.push(...readNameTable(kind, value, location, names[kind], misplaced).slice(0, MAX_WARNINGS));
    } else settings[key] = value;
  }
  const top = readTopLevel(settings, root, unknownKeys);
  if (top.fault) throw top.fault;

  const warnings = unknownKeys.slice(0, MAX_WARNINGS).map(({ location, known }) => {
    const candidates = location.path.length === 1 ? [...known, ...NAMED_TABLES] : known;
    return describeUnknownKey({ location, known: candidates }, Object.keys(TOP_LEVEL_KEYS));
  });
  for (const { host, spelling, value, warning } of misplaced) {
    // A registry's host can be called `cache` too, but then it is in lower case, and its value is a role.
    const signs = [spelling === host, aliases.has(value) || ROLE_NAME.test(value)];
    if (signs.every(Boolean)) continue;
    if (!signs.some(Boolean)) names.registries.delete(host);
    if (warnings.length < MAX_WARNINGS) warnings.push(warning);
  }
  return { root, top, idps, aliases, ...names, faults, warnings };
}

/** Reads `[alias.NAME]` or `[idp.NAME]` tables into a map, merging spellings such as `[alias]` and `[Alias]`. */
function readNamed<T>(
  tables: unknown,
  location: ConfigLocation,
  into: Map<string, T>,
  read: (table: unknown, location: ConfigLocation) => T,
): void {
  const kind = normalizeKey(location.path[0] as string);
  if (!isRecord(tables)) {
    throw invalidAt(location, `${kind} must hold named tables.`, `Start each with [${kind}.NAME].`);
  }
  for (const name of Object.keys(tables)) {
    const at = atKey(location, name);
    if (into.has(name)) throw invalidAt(at, `[${kind}.${name}] is there twice.`, "Remove or rename one of them.");
    into.set(name, read(tables[name], at));
  }
}

function readIdp(table: unknown, location: ConfigLocation, unknownKeys: UnknownKey[]): ProviderFields {
  // Stop here, or each key under a bare [idp] would count as a provider.
  if (!isRecord(table)) throw notATable(location);
  return readProvider(table, location, unknownKeys);
}

function readAlias(table: unknown, location: ConfigLocation, unknownKeys: UnknownKey[]): AliasFields {
  const fields = readAliasTable(table, location, unknownKeys);
  const roleChain = fields.roleChain?.map(
    (item): HopFields =>
      typeof item === "string" ? { arn: trimPasted(item) } : readHop(item, atKey(location, "roleChain"), unknownKeys),
  );
  const fault = roleChain?.find((hop) => hop.fault)?.fault;
  if (fault) fields.fault ??= fault;
  return Object.assign(fields, { roleChain });
}
