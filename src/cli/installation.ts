import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { programCandidates } from "../system/process/find-program.ts";
import { isStandalone, packageFile } from "../system/runtime.ts";

/** From package.json, by way of the build. */
declare const VERSION: string;

// Where package managers keep links to the current release of a program, whose real path changes with each upgrade.
const STABLE_FOLDERS = ["/opt/homebrew/bin", "/home/linuxbrew/.linuxbrew/bin", "/usr/local/bin", "/usr/bin"];
const DOCKER_PREFIX = /^docker-credential-/i;

export function ownVersion(): string {
  return VERSION;
}

/** What starts this program, by absolute paths, which need no PATH and no `.cmd` shim. */
export function ownCommand(): string[] {
  if (isStandalone) return [executablePath()];
  const node = STABLE_FOLDERS.map((folder) => `${folder}/node`).find(leadsHere) ?? process.execPath;
  return [node, packageFile("../bin/oidc2aws.cjs")];
}

/** A link where one leads to the executable, since an upgrade repoints that; otherwise the file itself. */
function executablePath(): string {
  const { argv0, execPath } = process;
  const candidates = [
    ...(basename(argv0) === argv0 ? [] : [resolve(argv0)]),
    ...programCandidates("oidc2aws", process).filter((path) => isAbsolute(path)),
    ...STABLE_FOLDERS.map((folder) => `${folder}/oidc2aws`),
  ];
  const link = candidates.map(asCommand).find((path) => path !== execPath && !isFleeting(path) && leadsHere(path));
  return link ?? [asCommand(execPath)].find(existsSync) ?? execPath;
}

/** Under Docker's name the executable is only Docker's helper, so that name stands for the command beside it. */
function asCommand(path: string): string {
  return join(dirname(path), basename(path).replace(DOCKER_PREFIX, ""));
}

/** Links that end with a process, such as /proc/self/exe. */
function isFleeting(path: string): boolean {
  return /^\/(proc|dev\/fd)\//.test(path);
}

function leadsHere(link: string): boolean {
  try {
    return realpathSync(link) === realpathSync(process.execPath);
  } catch {
    return false;
  }
}
