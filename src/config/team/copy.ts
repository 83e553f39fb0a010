import { parseObject } from "../../system/text.ts";
import type { AliasSource } from "../aliases.ts";
import type { AliasFields, ProviderFields, TopLevelFields } from "../schema.ts";

export const COPY_VERSION = 1;

export interface CopyHeader {
  version: number;
  address: string;
  fetchedAt: number;
  /** The length of the rest of the file. */
  bytes: number;
  top: TopLevelFields;
  idps: [string, ProviderFields][];
  accounts: [string, string][];
  registries: [string, string][];
  warnings: string[];
}

/** The stored copy of a team file. Only the header is parsed at once, so a cache hit parses just one alias. */
export interface TeamCopy extends CopyHeader, AliasSource {
  /** Returns the file as it was fetched, for the line numbers in messages. */
  text(): string;
}

/**
 * Parses a stored copy: a JSON header line, a line for each alias (name, tab, keys), and a line for the original text.
 * Returns undefined if the copy is damaged or belongs to another team.
 */
export function decodeCopy(bytes: Buffer, address: string): TeamCopy | undefined {
  const headerEnd = bytes.indexOf("\n");
  const header = parseObject(bytes.toString("utf8", 0, headerEnd)) as CopyHeader | undefined;
  if (header?.version !== COPY_VERSION || header.address !== address || header.bytes !== bytes.length - headerEnd) {
    return undefined;
  }
  const body = (): string[] => bytes.toString("utf8", headerEnd + 1).split("\n");
  const fieldsOf = (json: string): AliasFields => ({ ...JSON.parse(json), origin: "team" });
  return {
    ...header,
    alias(name) {
      const start = bytes.indexOf(`\n${JSON.stringify(name)}\t`);
      if (start < 0) return undefined;
      return fieldsOf(bytes.toString("utf8", bytes.indexOf("\t", start), bytes.indexOf("\n", start + 1)));
    },
    allAliases() {
      const lines = body().map((line) => line.split("\t"));
      return lines.slice(0, -1).map(([name = "", fields = ""]) => [JSON.parse(name), fieldsOf(fields)]);
    },
    text: () => JSON.parse(body().at(-1) as string),
  };
}
