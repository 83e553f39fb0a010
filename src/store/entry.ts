import { isRecord, parseObject } from "../system/text.ts";
import { fingerprint } from "./fingerprint.ts";

/** Raise this only together with a migration: what a release stored must open in every later one. */
export const FORMAT_VERSION = 1;

export const PLAIN_SUFFIX = ".json";
export const SEALED_SUFFIX = ".sealed";

export type EntryKind = "account" | "token" | "refresh" | "role" | "registry";

export interface EntryKey {
  /** The provider and client. `logout` removes a whole scope. */
  scope: string;
  kind: EntryKind;
  /** Everything else that the value depends on. */
  id: string;
}

export interface Entry {
  key: EntryKey;
  value: unknown;
  /** When the entry may be pruned, in epoch milliseconds. */
  expiresAt?: number;
}

export function scopePrefix(scope: string): string {
  return `${fingerprint(scope)}-`;
}

/** Returns an entry's file name, less its suffix. A scope has many roles and registries, and one of other kinds. */
export function entryName({ scope, kind, id }: EntryKey): string {
  return scopePrefix(scope) + (kind === "role" || kind === "registry" ? `${kind}-${fingerprint(id)}` : kind);
}

export function isSameKey(a: EntryKey, b: EntryKey): boolean {
  return a.scope === b.scope && a.kind === b.kind && a.id === b.id;
}

export function encodePlain({ key, value, expiresAt }: Entry): string {
  const checksum = fingerprint(JSON.stringify([key, value]));
  return `${JSON.stringify({ version: FORMAT_VERSION, expiresAt, key, value, checksum })}\n`;
}

export function decodePlain(bytes: Buffer): Entry | undefined {
  const { version, key, value, checksum } = parseObject(bytes.toString()) ?? {};
  if (version !== FORMAT_VERSION || !isRecord(key)) return undefined;
  return checksum === fingerprint(JSON.stringify([key, value])) ? ({ key, value } as unknown as Entry) : undefined;
}

/** Reads the expiry from the first line of a plain or sealed file, so that pruning needs no keychain. */
export function expiryOf(bytes: Buffer): number | undefined {
  const { version, expiresAt } = parseObject(bytes.toString("utf8", 0, bytes.indexOf("\n"))) ?? {};
  return version === FORMAT_VERSION && typeof expiresAt === "number" ? expiresAt : undefined;
}
