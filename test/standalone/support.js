import { copyFileSync, linkSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { EXECUTABLE } from "../sandbox/index.js";
import { findProgram } from "../sandbox/programs.js";

function inHome({ home }, path) {
  const file = join(home, path);
  mkdirSync(dirname(file), { recursive: true });
  return file;
}

/** The executable under another real path. A hard link saves copying its size. */
export function placeExecutable(sandbox, path) {
  const file = inHome(sandbox, path);
  try {
    linkSync(EXECUTABLE, file);
  } catch {
    copyFileSync(EXECUTABLE, file);
  }
  return file;
}

export function placeLink(sandbox, path, target) {
  const file = inHome(sandbox, path);
  symlinkSync(target, file);
  return file;
}

/** A folder for PATH that has these programs of the system, and no others. */
export function folderWith(sandbox, programs) {
  for (const name of programs) placeLink(sandbox, `programs/${name}`, findProgram(name));
  return join(sandbox.home, "programs");
}

export function awsConfig({ home }) {
  return readFileSync(join(home, ".aws", "config"), "utf8");
}
