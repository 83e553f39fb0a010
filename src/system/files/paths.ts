import { posix, win32 } from "node:path";
import type { Machine } from "../host.ts";

export function pathsOf(platform: NodeJS.Platform): typeof posix {
  return platform === "win32" ? win32 : posix;
}

function userHome({ env, platform }: Machine): string {
  return (platform === "win32" ? env.USERPROFILE : env.HOME) || process.getBuiltinModule("node:os").homedir();
}

/** Resolves a path and expands `~`, because botocore 1.43 runs credential_process without a shell. */
export function absolutePath(machine: Machine, path: string, base = "."): string {
  const paths = pathsOf(machine.platform);
  return /^~(?:$|[/\\])/.test(path) ? paths.join(userHome(machine), path.slice(1)) : paths.resolve(base, path);
}

/** Returns the folder in which oidc2aws keeps its files. */
export function homeFolder(machine: Machine): string {
  return absolutePath(machine, machine.env.OIDC2AWS_HOME || "~/.oidc2aws");
}
