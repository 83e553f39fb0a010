// Stores what each name of a config meant when the user was last told.
import { fingerprint } from "../../store/fingerprint.ts";
import { Folder } from "../../store/folder.ts";
import { StateFiles } from "../../store/state-files.ts";
import { homeFolder, pathsOf } from "../../system/files/paths.ts";
import type { Machine } from "../../system/host.ts";
import { isRecord } from "../../system/text.ts";

export interface Meaning {
  /** The chain's ARNs, first to last. */
  roles: string[];
  /** `form` is for a name such as prod/admin that no cached token lists: its ARN follows from it, less any path. */
  origin: "config" | "team" | "token" | "form";
  idp?: string;
  /** The provider and client, in words. */
  client?: string;
  serviceAccount?: string;
}

/** A name with its kind in front, as in `role prod`. */
export type NameKey = `${"role" | "account" | "registry"} ${string}`;

/** Opens the folder for records about names. `run` will not do, since `Cache = "none"` turns it off. */
export function nameFiles(machine: Machine): StateFiles {
  const { platform } = machine;
  return new StateFiles(new Folder(pathsOf(platform).join(homeFolder(machine), "names"), platform));
}

export function readNameRecord(machine: Machine, configFile: string): Map<NameKey, Meaning> {
  const entries = Object.entries(nameFiles(machine).read(recordName(machine, configFile)));
  const isMeaning = ([, value]: [string, unknown]): boolean => isRecord(value) && Array.isArray(value.roles);
  return new Map(entries.filter(isMeaning) as [NameKey, Meaning][]);
}

export function writeNameRecord(machine: Machine, configFile: string, record: ReadonlyMap<NameKey, Meaning>): void {
  nameFiles(machine).write(recordName(machine, configFile), Object.fromEntries(record));
}

function recordName(machine: Machine, configFile: string): string {
  return fingerprint(pathsOf(machine.platform).relative(homeFolder(machine), configFile));
}
