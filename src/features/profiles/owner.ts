// Tells which config a profile belongs to: the one that its line names, or else the default.
import { existsSync, realpathSync } from "node:fs";
import { configPath } from "../../config/load.ts";
import { pathsOf } from "../../system/files/paths.ts";
import type { Machine } from "../../system/host.ts";
import { configOfLine, type ProfileLine } from "./line.ts";

export function ownerFinder(machine: Machine): (line: ProfileLine) => string {
  const env = { ...machine.env, OIDC2AWS_CONFIG: undefined, OIDC2AWS_HOME: undefined };
  const unnamed = configPath({ platform: machine.platform, env }, {});
  return (line) => configOfLine(machine, line) ?? unnamed;
}

/** Returns a test of whether a path leads to the config in `file`, through any symlink. */
export function configFileMatcher({ platform }: Machine, file: string): (other: string) => boolean {
  const isSame = (a: string, b: string): boolean => pathsOf(platform).relative(a, b) === "";
  const real = (path: string): string => (existsSync(path) ? realpathSync(path) : path);
  const known = new Map<string, boolean>();
  return (other) => {
    if (!known.has(other)) known.set(other, isSame(other, file) || isSame(real(other), real(file)));
    return known.get(other) === true;
  };
}
