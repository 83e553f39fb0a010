import { closeSync, lstatSync, openSync, readdirSync, type Stats, statSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { awsConfigPath } from "../../aws/files/paths.ts";
import { type CheckResult, problem } from "../../cli/check-result.ts";
import type { Config } from "../../config/load.ts";
import { systemCode } from "../../errors.ts";
import { Folder } from "../../store/folder.ts";
import { isRoot, temporaryName } from "../../system/files/create.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { formatList } from "../../system/text.ts";

const MAX_PATHS_SHOWN = 8;

/** Checks that the store's folders belong to the user and can be read and written. */
export function storeProblems(config: Config): CheckResult[] {
  const owned = checkRootOwnedFiles(config);
  if (owned.length > 0 || config.settings.cache === "none") return owned;
  return foldersOf(config, "cache", "run").flatMap(checkFolderAccess).slice(0, 1);
}

function foldersOf({ machine, settings }: Config, ...names: string[]): Folder[] {
  return names.map((name) => new Folder(join(settings.home, name), machine.platform));
}

function checkFolderAccess(folder: Folder): CheckResult[] {
  const probe = temporaryName("doctor");
  let step = `write to ${folder.path}`;
  try {
    folder.write(probe, "safe to delete");
    step = `read ${folder.path}`;
    for (const name of readdirSync(folder.path)) {
      step = `read ${folder.pathOf(name)}`;
      openUnlessGone(folder.pathOf(name));
    }
    return [];
  } catch (error) {
    const detail = `Cannot ${step} (${systemCode(error)}), so logins are not kept.`;
    return [problem(detail, "Check its owner, mode and free space, or set OIDC2AWS_HOME to another folder.")];
  } finally {
    folder.removeIfPossible(probe);
  }
}

function openUnlessGone(path: string): void {
  try {
    closeSync(openSync(path, "r"));
  } catch (error) {
    if (systemCode(error) !== "ENOENT") throw error;
  }
}

/** Finds the user's files that root owns, as release 1.0 left them under `sudo -E`. */
function checkRootOwnedFiles(config: Config): CheckResult[] {
  const { machine, settings, file } = config;
  const userHome = absolutePath(machine, "~");
  const uid = isRoot() ? statSync(userHome, { throwIfNoEntry: false })?.uid : process.geteuid?.();
  if (!uid) return [];

  // Ignore root's files that are outside the user's home or readable by all: an administrator put them there.
  const upToHome = (path: string): string[] =>
    path.startsWith(userHome + sep) ? [...upToHome(dirname(path)), path] : [];
  const inStore = foldersOf(config, "cache", "run", "team").flatMap((folder) => [
    folder.path,
    ...folder.names().map((name) => folder.pathOf(name)),
  ]);
  const paths = new Set([...[settings.home, file, awsConfigPath(machine)].flatMap(upToHome), ...inStore]);
  const rootOwned = [...paths].filter((path) => {
    const stats = lstatIfPossible(path);
    return stats?.uid === 0 && !stats.isSymbolicLink() && (inStore.includes(path) || !(stats.mode & 0o004));
  });
  if (rootOwned.length === 0) return [];

  const topPaths = new Set(rootOwned.map((path) => (inStore.includes(dirname(path)) ? dirname(path) : path)));
  const targets = [...topPaths].filter((path) => !topPaths.has(dirname(path)));
  return [
    problem(
      `Root owns ${formatList(rootOwned, MAX_PATHS_SHOWN)}, as after a run under sudo.`,
      `Run \`sudo chown -R ${uid} ${targets.map((path) => quoteForUser(machine, path)).join(" ")}\`.`,
    ),
  ];
}

function lstatIfPossible(path: string): Stats | undefined {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}
