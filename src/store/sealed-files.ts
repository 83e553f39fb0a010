import { type Entry, SEALED_SUFFIX } from "./entry.ts";
import type { Folder } from "./folder.ts";
import { keyLabel, seal, unseal } from "./seal.ts";

/**
 * The files sealed under one key. Machines that share a home folder each have their own key and leave the others' files
 * alone: the first to write an entry gets `NAME.sealed`, and each of the others `NAME.LABEL.sealed`.
 */
export class SealedFiles {
  readonly #folder: Folder;
  readonly #key: Buffer;

  constructor(folder: Folder, key: Buffer) {
    this.#folder = folder;
    this.#key = key;
  }

  read(name: string): Entry | undefined {
    return this.#open(name + SEALED_SUFFIX) ?? this.#open(this.#labelled(name));
  }

  write(name: string, entry: Entry): void {
    const [first, labelled] = [name + SEALED_SUFFIX, this.#labelled(name)];
    const isFirstOurs = this.#open(first) !== undefined;
    // Remove our older labelled file, or it would come back. Both can exist: release 1.0 always writes the first.
    if (isFirstOurs && this.#folder.has(labelled)) this.#folder.remove(labelled);
    const takesFirst = isFirstOurs || !(this.#folder.has(first) || this.#folder.has(labelled));
    this.#folder.write(takesFirst ? first : labelled, seal(entry, this.#key));
  }

  remove(name: string): void {
    this.#folder.removeIfPossible(this.#labelled(name));
    if (this.#open(name + SEALED_SUFFIX)) this.#folder.removeIfPossible(name + SEALED_SUFFIX);
  }

  #labelled(name: string): string {
    return `${name}.${keyLabel(this.#key)}${SEALED_SUFFIX}`;
  }

  #open(file: string): Entry | undefined {
    const bytes = this.#folder.read(file);
    return bytes && unseal(bytes, this.#key);
  }
}
