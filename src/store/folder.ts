import { chmodSync, closeSync, existsSync, lstatSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { createFile, createFolder } from "../system/files/create.ts";
import { readIfPossible } from "../system/files/read.ts";
import { retryWhileBusy, writeAtomically } from "../system/files/write.ts";

/** A folder that only its owner can read, created on the first write. */
export class Folder {
  readonly path: string;
  readonly #platform: NodeJS.Platform;

  constructor(path: string, platform: NodeJS.Platform) {
    this.path = path;
    this.#platform = platform;
  }

  pathOf(name: string): string {
    return join(this.path, name);
  }

  create(): void {
    createFolder(this.path);
    if (this.#platform === "win32") return;
    const { mode, uid } = statSync(this.path);
    // Skip a symlink owned by someone else, or a user could make root chmod any folder.
    if (mode & 0o077 && lstatSync(this.path).uid === uid) chmodSync(this.path, 0o700);
  }

  names(): string[] {
    try {
      return readdirSync(this.path);
    } catch {
      return [];
    }
  }

  read(name: string): Buffer | undefined {
    return readIfPossible(this.pathOf(name));
  }

  has(name: string): boolean {
    return existsSync(this.pathOf(name));
  }

  modifiedAt(name: string): number | undefined {
    try {
      return statSync(this.pathOf(name), { throwIfNoEntry: false })?.mtimeMs;
    } catch {
      return undefined;
    }
  }

  write(name: string, data: string | Uint8Array): void {
    this.create();
    writeAtomically(this.pathOf(name), data, this.#platform);
  }

  /** Creates an empty file, which works on a full disk. Fails if the name exists. */
  createEmpty(name: string): void {
    this.create();
    closeSync(createFile(this.pathOf(name)));
  }

  remove(name: string): void {
    retryWhileBusy(this.#platform, () => rmSync(this.pathOf(name), { force: true }));
  }

  /** Removes a file and ignores errors, so that cleaning up cannot fail on a read-only disk. */
  removeIfPossible(name: string): void {
    try {
      this.remove(name);
    } catch {
      // A later run will try again.
    }
  }
}
