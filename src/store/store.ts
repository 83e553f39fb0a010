import { join } from "node:path";
import { type Oidc2awsError, systemCode } from "../errors.ts";
import type { Host } from "../system/host.ts";
import {
  decodePlain,
  type Entry,
  type EntryKey,
  type EntryKind,
  encodePlain,
  entryName,
  isSameKey,
  PLAIN_SUFFIX,
  SEALED_SUFFIX,
  scopePrefix,
} from "./entry.ts";
import { Folder } from "./folder.ts";
import type { KeychainError } from "./keychain.ts";
import type { Locks } from "./locks.ts";
import type { SealedFiles } from "./sealed-files.ts";
import { StateFiles } from "./state-files.ts";

export const CACHE_MODES = ["auto", "keychain", "file", "none"] as const;
export type CacheMode = (typeof CACHE_MODES)[number];

export interface StoreSettings {
  home: string;
  cache: CacheMode;
  /** Also the time that the user has to answer macOS's keychain dialog. */
  loginTimeoutMs: number;
}

// A long-running process tries a failed keychain again after this long.
const KEYCHAIN_RETRY_MS = 60_000;

/**
 * The cache's entries, as plain or sealed files. The two have different names, so a process without the keychain never
 * overwrites what it cannot read. Writing a sealed file removes the plain one, so a plain file is always the newer.
 */
export class Store {
  readonly mode: CacheMode;
  readonly entries: Folder;
  /** Holds the lock files and state files. */
  readonly run: Folder;
  readonly stateFiles: StateFiles;
  /** For the state that other processes must see even with `Cache = "none"`. */
  readonly sharedStateFiles: StateFiles;
  /** Why `sealingKey` returned undefined in the `auto` mode. */
  keychainFailure: Oidc2awsError | undefined;

  readonly #host: Host;
  readonly #loginTimeoutMs: number;
  /** Entries that could not or must not be written. They last as long as the process. */
  readonly #inMemory = new Map<string, Entry>();
  #key: Promise<Buffer> | undefined;
  #keyFailedAt: number | undefined;
  #locks: Locks | undefined;

  constructor(host: Host, { home, cache: mode, loginTimeoutMs }: StoreSettings, sealingKey?: Buffer) {
    this.#host = host;
    this.#loginTimeoutMs = loginTimeoutMs;
    this.#key = sealingKey && Promise.resolve(sealingKey);
    this.mode = mode;
    this.entries = new Folder(join(home, "cache"), host.platform);
    this.run = new Folder(join(home, "run"), host.platform);
    this.sharedStateFiles = new StateFiles(this.run);
    this.stateFiles = mode === "none" ? new StateFiles(undefined) : this.sharedStateFiles;
  }

  async locks(): Promise<Locks> {
    const { Locks } = await import("./locks.ts");
    this.#locks ??= new Locks(this.mode === "none" ? undefined : this.run, this.#host);
    return this.#locks;
  }

  /**
   * Returns the keychain's key, or undefined if entries are not sealed. Throws if the `keychain` mode has no keychain,
   * or macOS gives no answer. `asksAgain` gives the keychain its full timeout, even after a timeout or a denial.
   */
  async sealingKey(asksAgain = false): Promise<Buffer | undefined> {
    if (this.mode === "file" || this.mode === "none") return undefined;
    if (this.#keyFailedAt !== undefined && Date.now() - this.#keyFailedAt > KEYCHAIN_RETRY_MS) {
      this.#key = this.#keyFailedAt = this.keychainFailure = undefined;
    }
    this.#key ??= import("./keychain.ts").then(({ keyFromKeychain }) =>
      keyFromKeychain({
        host: this.#host,
        run: this.run,
        stateFiles: this.stateFiles,
        locks: () => this.locks(),
        loginTimeoutMs: this.#loginTimeoutMs,
        isRequired: this.mode === "keychain",
        asksAgain,
      }),
    );
    try {
      return await this.#key;
    } catch (error) {
      this.#keyFailedAt ??= Date.now();
      if (this.mode === "keychain" || (error as KeychainError).isUnanswered) throw error;
      if (!this.keychainFailure) this.#host.trace(`using plain files. ${(error as Error).message}`);
      this.keychainFailure = error as Oidc2awsError;
      return undefined;
    }
  }

  /** Returns an entry's value, or undefined if it is missing, damaged, or sealed under another key. */
  async read<T>(key: EntryKey): Promise<T | undefined> {
    for await (const entry of this.#versionsOf(entryName(key), key.kind)) {
      if (isSameKey(entry.key, key)) return entry.value as T;
    }
    return undefined;
  }

  /** Returns both the plain and the sealed value under a key's file name, whatever their `id`. */
  async readPlainAndSealed<T>(key: EntryKey): Promise<T[]> {
    const values: T[] = [];
    for await (const entry of this.#versionsOf(entryName(key), key.kind)) {
      if (entry.key.scope === key.scope) values.push(entry.value as T);
    }
    return values;
  }

  async list(scope: string, kind: EntryKind): Promise<Entry[]> {
    const files = this.entries.names().filter((file) => file.startsWith(scopePrefix(scope) + kind));
    const entries: Entry[] = [];
    for (const name of new Set(files.map((file) => file.split(".")[0] as string))) {
      const { value: newest } = await this.#versionsOf(name, kind).next();
      if (newest?.key.scope === scope) entries.push(newest);
    }
    return entries;
  }

  /** Writes an entry. If the disk refuses, it warns, keeps the entry in memory and returns false. */
  async write(key: EntryKey, value: unknown, expiresAt?: number): Promise<boolean> {
    const name = entryName(key);
    const entry: Entry = { key, value, expiresAt };
    const sealed = isSecret(key.kind) ? await this.#sealedFiles() : undefined;
    this.#inMemory.set(name, entry);
    if (this.mode === "none") return true;
    try {
      // Remove the plain file first. It is read first, so a kill between the steps would revive a used refresh token.
      if (sealed && key.kind === "refresh") this.entries.remove(name + PLAIN_SUFFIX);
      this.#writeFile(entry, sealed);
      this.#inMemory.delete(name);
      return true;
    } catch (error) {
      this.#host.warn(`Cannot write to ${this.entries.path} (${systemCode(error)}), so nothing is cached.`);
      // Remove an old subject or ID token, which would do harm. Old credentials and refresh tokens still work.
      if (key.kind === "account" || key.kind === "token") this.#removeFiles(name, sealed);
      return false;
    }
  }

  /** Writes a stored value again, to prove that its successor can be stored. Throws if not, and loses nothing. */
  async rewrite(key: EntryKey, value: unknown): Promise<void> {
    this.#writeFile({ key, value }, await this.#sealedFiles());
  }

  /** Tests whether only this process has the entry, because it could not or must not be written. */
  isInMemory(key: EntryKey): boolean {
    return this.#inMemory.has(entryName(key));
  }

  /** Removes an entry, except a sealed file that this process cannot read. */
  async remove(key: EntryKey): Promise<void> {
    this.#inMemory.delete(entryName(key));
    await this.removeFromDisk(key);
  }

  async removeFromDisk(key: EntryKey): Promise<void> {
    if (this.mode !== "none") this.#removeFiles(entryName(key), await this.#sealedFiles());
  }

  clearMemory(): void {
    this.#inMemory.clear();
  }

  #writeFile(entry: Entry, sealed: SealedFiles | undefined): void {
    const name = entryName(entry.key);
    if (sealed) {
      sealed.write(name, entry);
      this.entries.remove(name + PLAIN_SUFFIX);
    } else {
      this.entries.write(name + PLAIN_SUFFIX, encodePlain(entry));
    }
  }

  #removeFiles(name: string, sealed: SealedFiles | undefined): void {
    this.entries.removeIfPossible(name + PLAIN_SUFFIX);
    sealed?.remove(name);
  }

  /** Yields an entry's versions, newest first. Calls the keychain only on reaching a sealed file. */
  async *#versionsOf(name: string, kind: EntryKind): AsyncGenerator<Entry, undefined> {
    const inMemory = this.#inMemory.get(name);
    if (inMemory) yield inMemory;
    if (this.mode === "none") return;

    const plainBytes = this.mode === "keychain" && isSecret(kind) ? undefined : this.entries.read(name + PLAIN_SUFFIX);
    const plain = plainBytes && decodePlain(plainBytes);
    if (plain) yield plain;

    const isSealedFile = (file: string): boolean => file.startsWith(`${name}.`) && file.endsWith(SEALED_SUFFIX);
    if (this.mode === "file" || !isSecret(kind)) return;
    if (!this.entries.has(name + SEALED_SUFFIX) && !this.entries.names().some(isSealedFile)) return;
    const sealed = (await this.#sealedFiles())?.read(name);
    if (sealed) yield sealed;
  }

  async #sealedFiles(): Promise<SealedFiles | undefined> {
    const key = await this.sealingKey();
    return key && new (await import("./sealed-files.ts")).SealedFiles(this.entries, key);
  }
}

/** Tests whether a kind is sealed. `account` is a hash, and stays plain so every process sees a change of user. */
function isSecret(kind: EntryKind): boolean {
  return kind !== "account";
}
