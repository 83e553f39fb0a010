// Remembers the managed profiles that were removed while the user's own keys kept their section in the file. Such a
// section looks like a profile of the user's, and would otherwise never get its credentials back.
import { isCredentialSetting } from "../../aws/ambient.ts";
import { awsConfigPath } from "../../aws/files/paths.ts";
import type { IniSection } from "../../aws/files/syntax.ts";
import { nameFiles } from "../../config/team/name-record.ts";
import { fingerprint } from "../../store/fingerprint.ts";
import type { StateFiles } from "../../store/state-files.ts";
import type { Machine } from "../../system/host.ts";

export class VacatedProfiles {
  readonly #files: StateFiles;
  readonly #file: string;
  readonly #names: ReadonlySet<string>;

  constructor(machine: Machine) {
    this.#files = nameFiles(machine);
    this.#file = `${fingerprint(awsConfigPath(machine))}-vacated`;
    const { names } = this.#files.read<{ names: string[] }>(this.#file);
    this.#names = new Set(Array.isArray(names) ? names : []);
  }

  /** Tests whether we vacated this section, and the user has not given it other credentials since. */
  has(name: string, { lines }: IniSection): boolean {
    return this.#names.has(name) && !lines.some(({ key = "" }) => isCredentialSetting(key));
  }

  save(names: readonly string[]): void {
    if (names.length > 0) this.#files.write(this.#file, { names });
    else if (this.#names.size > 0) this.#files.remove(this.#file);
  }
}
