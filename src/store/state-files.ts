import { parseObject } from "../system/text.ts";
import type { Folder } from "./folder.ts";

export function stateFileName(name: string): string {
  return `${name}.json`;
}

/** Small JSON files that processes leave for each other. They hold no secrets, and losing one only repeats a step. */
export class StateFiles {
  readonly #folder: Folder | undefined;
  /** The states that could not or must not be written. They last as long as the process. */
  readonly #inMemory = new Map<string, string>();

  /** Without a folder, nothing reaches the disk. */
  constructor(folder: Folder | undefined) {
    this.#folder = folder;
  }

  read<T extends object>(name: string): Partial<T> {
    const text = this.#inMemory.get(name) ?? this.#folder?.read(stateFileName(name))?.toString();
    return (parseObject(text ?? "") ?? {}) as Partial<T>;
  }

  write<T extends object>(name: string, state: T): void {
    const text = JSON.stringify(state);
    this.#inMemory.set(name, text);
    if (!this.#folder) return;
    try {
      this.#folder.write(stateFileName(name), text);
      this.#inMemory.delete(name);
    } catch {
      // Stay silent: the store warns about the disk when it fails to write an entry.
    }
  }

  remove(name: string): void {
    this.#inMemory.delete(name);
    this.#folder?.removeIfPossible(stateFileName(name));
  }

  has(name: string): boolean {
    return this.#inMemory.has(name) || this.#folder?.has(stateFileName(name)) === true;
  }
}
