import { configError } from "../../errors.ts";
import { isRecord, parseObject } from "../../system/text.ts";
import type { AliasSource } from "../aliases.ts";
import type { AliasFields, ProviderFields, TopLevelFields } from "../schema.ts";
import { TEAM_KEYS } from "./keys.ts";
import { JOIN_HINT } from "./location.ts";

export const COPY_VERSION = 1;
const SUM_LENGTH = ',"sum":"0123456789abcdef"}'.length;
const CHECKSUM_PRIME = 0xffff_ffff_ffff_ffc5n;
// Runtimes limit the size of a BigInt.
const CHECKSUM_CHUNK_BYTES = 1024;

export interface CopyHeader {
  version: number;
  address: string;
  /** The config for which the user approved this copy. Release 1.1.0 wrote neither this nor any checksum. */
  config?: string;
  fetchedAt: number;
  /** The length of the rest of the file. */
  bytes: number;
  /** The checksum of the original text. */
  textSum?: string;
  top: TopLevelFields;
  idps: [string, ProviderFields][];
  accounts: [string, string][];
  registries: [string, string][];
  warnings: string[];
}

/**
 * The stored copy of a team file. Only the header is parsed and checked at once, so a cache hit pays for just one
 * alias. An alias whose line is damaged has a `fault`.
 */
export interface TeamCopy extends CopyHeader, AliasSource {
  /** Returns the file as it was fetched, for the line numbers in messages. */
  text(): string;
}

/**
 * Returns the text's bytes modulo a prime, which shows accidental damage. BigInt does that in native code: on a cache
 * hit, a loop over a header with 200 accounts takes milliseconds, and so does loading node:crypto.
 */
export function checksum(text: string): string {
  const bytes = Buffer.from(text);
  let sum = 1n;
  for (let start = 0; start < bytes.length; start += CHECKSUM_CHUNK_BYTES) {
    const chunk = bytes.toString("hex", start, start + CHECKSUM_CHUNK_BYTES);
    sum = BigInt(`0x${sum.toString(16)}${chunk}`) % CHECKSUM_PRIME;
  }
  return sum.toString(16).padStart(16, "0");
}

/** Adds a line's checksum to the JSON object that ends it, where release 1.1.0 ignores it. */
export function withChecksum(line: string): string {
  const start = line.slice(0, -1);
  return `${start},"sum":"${checksum(start)}"}`;
}

function matchesChecksum(line: string): boolean {
  return withChecksum(`${line.slice(0, -SUM_LENGTH)}}`) === line;
}

/**
 * Parses a stored copy: a JSON header line, a line for each alias (name, tab, keys), and a line for the original text.
 * Returns undefined if the copy is cut short, has a damaged header or belongs to another team.
 */
export function decodeCopy(bytes: Buffer, address: string): TeamCopy | undefined {
  const headerEnd = bytes.indexOf("\n");
  const headerLine = bytes.toString("utf8", 0, headerEnd);
  const { sum, ...fields } = parseObject(headerLine) ?? {};
  const header = fields as unknown as CopyHeader;
  if (header.version !== COPY_VERSION || header.address !== address) return undefined;
  if (header.bytes !== bytes.length - headerEnd || bytes.at(-1) === 0) return undefined;
  const hasChecksums = sum !== undefined || header.config !== undefined;
  if ((hasChecksums && !matchesChecksum(headerLine)) || !isAllowedHeader(header)) return undefined;

  const textStart = (): number => bytes.lastIndexOf("\n") + 1;
  const fieldsOf = (line: string): AliasFields => {
    const { sum: _, ...alias } = parseObject(line.slice(line.indexOf("\t"))) ?? { unreadable: true };
    const isSound = hasOnlyTeamKeys(alias) && (!hasChecksums || matchesChecksum(line));
    return isSound ? { ...alias, origin: "team" } : damagedAlias();
  };
  const text = (): string => stringIn(bytes.toString("utf8", textStart()));
  return {
    ...header,
    text,
    alias(name) {
      const start = bytes.indexOf(`\n${JSON.stringify(name)}\t`) + 1;
      if (start === 0) return undefined;
      const line = bytes.toString("utf8", start, bytes.indexOf("\n", start));
      const alias = fieldsOf(line);
      if (hasChecksums) return alias;
      // Without checksums, look for the line's roles in the original text, unless an escape could hide them there.
      const roles = line.match(/(?<="(?:arn|sourceRole)":")[^"]*/g) ?? [];
      const isInText = roles.every((role) => bytes.includes(role, textStart()));
      return isInText || /[\\\u200b-\u200f\u2060]/.test(text()) ? alias : damagedAlias();
    },
    allAliases() {
      const lines = bytes.toString("utf8", headerEnd, textStart()).split("\n");
      return lines.slice(1, -1).map((line) => [stringIn(line.slice(0, line.indexOf("\t"))), fieldsOf(line)]);
    },
  };
}

function isAllowedHeader({ top, idps, accounts, registries, warnings }: CopyHeader): boolean {
  const isTable = (table: unknown): boolean => Array.isArray(table) && table.every(Array.isArray);
  if (![idps, accounts, registries].every(isTable) || !Array.isArray(warnings)) return false;
  return [top, ...idps.map(([, fields]) => fields)].every(hasOnlyTeamKeys);
}

function hasOnlyTeamKeys(fields: unknown): boolean {
  return isRecord(fields) && Object.keys(fields).every((key) => TEAM_KEYS.includes(key));
}

function damagedAlias(): AliasFields {
  return { origin: "team", fault: configError("The copy of the team file is damaged.", JOIN_HINT) };
}

function stringIn(json: string): string {
  try {
    return String(JSON.parse(json));
  } catch {
    return "";
  }
}
