import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { programCandidates } from "../system/process/find-program.ts";
import { isStandalone, packageFile } from "../system/runtime.ts";

/** The build sets this from package.json. */
declare const VERSION: string;

// Where package managers keep a link to the current version of a program.
const SYSTEM_BIN_FOLDERS = ["/opt/homebrew/bin", "/home/linuxbrew/.linuxbrew/bin", "/usr/local/bin", "/usr/bin"];
const DOCKER_HELPER_PREFIX = /^docker-credential-/i;

// Folders that hold one version of a package and do not outlast its upgrade, each with the link that does.
const VERSIONED_FOLDERS = [
  // Homebrew: PREFIX/Cellar/NAME/VERSION/ is linked from PREFIX/opt/NAME/.
  { pattern: /^(.*)\/Cellar\/([^/]+)\/[^/]+\//, link: "$1/opt/$2/" },
  // Scoop: ROOT\apps\NAME\VERSION\ is linked from ROOT\apps\NAME\current\.
  { pattern: /^(.*[\\/]apps[\\/][^\\/]+[\\/])[^\\/]+(?=[\\/])/i, link: "$1current" },
];

export function ownVersion(): string {
  return VERSION;
}

/**
 * Returns the words that start this program from a profile or a kubeconfig. They are absolute paths, so they need no
 * PATH and no `.cmd` shim, and they go through a package manager's links, so they still work after an upgrade.
 */
export function ownCommand(): string[] {
  const paths = isStandalone ? [executablePath()] : [nodePath(), packageFile("../bin/oidc2aws.cjs")];
  return paths.map(withoutVersionedFolder);
}

function nodePath(): string {
  const links = SYSTEM_BIN_FOLDERS.map((folder) => `${folder}/node`);
  return links.find((link) => isSameFile(link, process.execPath)) ?? process.execPath;
}

/** Returns a link to the executable if there is one, since an upgrade repoints that, and otherwise the file itself. */
function executablePath(): string {
  const { argv0, execPath } = process;
  const inSystemFolders = SYSTEM_BIN_FOLDERS.map((folder) => `${folder}/oidc2aws`);
  // The deb and the rpm replace the file in place.
  if (inSystemFolders.includes(execPath)) return execPath;

  const startedAs = basename(argv0) === argv0 ? [] : [resolve(argv0)];
  const onPath = programCandidates("oidc2aws", process).filter((path) => isAbsolute(path));
  const link = [...startedAs, ...onPath, ...inSystemFolders]
    .map(withoutDockerPrefix)
    .find((path) => path !== execPath && !isPerProcessPath(path) && isSameFile(path, execPath));
  if (link) return link;

  const command = withoutDockerPrefix(execPath);
  return existsSync(command) ? command : execPath;
}

/** Replaces a package manager's folder for one version with its link, if the link leads to the same file. */
function withoutVersionedFolder(path: string): string {
  const candidates = VERSIONED_FOLDERS.map(({ pattern, link }) => path.replace(pattern, link));
  return candidates.find((candidate) => candidate !== path && isSameFile(candidate, path)) ?? path;
}

/** Maps the path of Docker's helper to the command beside it. Under the helper's name, no other command runs. */
function withoutDockerPrefix(path: string): string {
  return join(dirname(path), basename(path).replace(DOCKER_HELPER_PREFIX, ""));
}

/** Tells whether the path ends with the process, as /proc/self/exe does. */
function isPerProcessPath(path: string): boolean {
  return /^\/(proc|dev\/fd)\//.test(path);
}

function isSameFile(path: string, other: string): boolean {
  try {
    return realpathSync(path) === realpathSync(other);
  } catch {
    return false;
  }
}
