// Finds the copy of a team file that was approved for a config.
import { closeSync, constants, fstatSync, openSync, readFileSync, type Stats, statSync } from "node:fs";
import { fingerprint } from "../../store/fingerprint.ts";
import { Folder } from "../../store/folder.ts";
import { pathsOf } from "../../system/files/paths.ts";
import type { Machine } from "../../system/host.ts";
import { decodeCopy, type TeamCopy } from "./copy.ts";
import type { TeamLocation } from "./location.ts";

export interface CopyFiles {
  folder: Folder;
  /** The config's path from the home folder, which stays the same when both are moved or mounted elsewhere. */
  config: string;
  /** The file of the first config that joined this team. It is the only one that release 1.1.0 knows. */
  first: string;
  /** This config's file, where another one was first. */
  own: string;
  /** Where a copy from release 1.1.0, which served every config, goes when one of them replaces it. */
  shared: string;
}

export function copyFiles({ platform }: Machine, home: string, file: string, { address }: TeamLocation): CopyFiles {
  const paths = pathsOf(platform);
  const relative = paths.relative(home, file);
  const config = platform === "win32" ? relative.toLowerCase() : relative;
  const team = fingerprint(address);
  return {
    folder: new Folder(paths.join(home, "team"), platform),
    config,
    first: `${team}.team`,
    own: `${team}-${fingerprint(config)}.team`,
    shared: `${team}-shared.team`,
  };
}

export function readCopy(machine: Machine, home: string, file: string, location: TeamLocation): TeamCopy | undefined {
  let shared: TeamCopy | undefined;
  // Also look next to the config: a profile can name a config in OIDC2AWS_HOME, but cannot set that variable.
  for (const base of new Set([home, pathsOf(machine.platform).dirname(file)])) {
    const files = copyFiles(machine, base, file, location);
    const read = (name: string): TeamCopy | undefined => {
      const bytes = readTrusted(files.folder.pathOf(name), file);
      return bytes && decodeCopy(bytes, location.address);
    };
    const first = read(files.first);
    if (first?.config === files.config) return first;
    if (files.folder.has(files.own)) return read(files.own);
    shared ??= first?.config === undefined ? first : read(files.shared);
  }
  return shared;
}

/** Reads a regular file, unless someone could have written it who could not write the config. */
export function readTrusted(path: string, configFile: string): Buffer | undefined {
  try {
    // O_NONBLOCK keeps a named pipe from blocking the open.
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      const stats = fstatSync(fd);
      return stats.isFile() && isAsSafeAs(stats, configFile) ? readFileSync(fd) : undefined;
    } finally {
      closeSync(fd);
    }
  } catch {
    return undefined;
  }
}

function isAsSafeAs({ uid, mode }: Stats, configFile: string): boolean {
  // Windows has neither owners nor modes to compare.
  const user = process.geteuid?.();
  const isOurs = uid === user || uid === 0;
  if (user === undefined || (isOurs && !(mode & 0o002))) return true;
  const config = statSync(configFile);
  return (isOurs || uid === config.uid) && !(mode & 0o002 & ~config.mode);
}
