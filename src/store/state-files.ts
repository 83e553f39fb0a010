import { parseObject } from "../system/text.ts";
import type { Folder } from "./folder.ts";

export function stateFileName(name: string): string {
  return `${name}.json`;
}

/** Small JSON files that processes leave for each other. They hold no secrets, and losing one only repeats a step. */
export class StateFiles {
  readonly #folder: Folder | undefined;

  /** Without a folder, nothing is stored. */
  constructor(folder: Folder | undefined) {
    this.#folder = folder;
  }

  read<T extends object>(name: string): Partial<T> {
    return (parseObject(this.#folder?.read(stateFileName(name))?.toString() ?? "") ?? {}) as Partial<T>;
  }

  write<T extends object>(name: string, state: T): void {
    try {
      this.#folder?.write(stateFileName(name), JSON.stringify(state));
    } catch {
      // Stay silent: the store warns about the disk when it fails to write an entry.
    }
  }

  remove(name: string): void {
    this.#folder?.removeIfPossible(stateFileName(name));
  }

  has(name: string): boolean {
    return this.#folder?.has(stateFileName(name)) === true;
  }
}
