import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, linkSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { VERSION } from "../../scripts/package-json.js";
import { EXECUTABLE } from "../sandbox/index.js";
import { findProgram } from "../sandbox/programs.js";
import { FIRST } from "../sandbox/provider.js";
import { expectSuccess, runWords, whoAmI } from "../support/harness.js";
import { ROOT } from "../support/install.js";

export const RELEASE = join(ROOT, "release");

export const isWindows = (system) => system.startsWith("windows");
export const archiveOf = (system) => `oidc2aws-${VERSION}-${system}.${isWindows(system) ? "zip" : "tar.gz"}`;
export const output = (program, args, cwd) => execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe" });
export const sha256 = (file) => createHash("sha256").update(readFileSync(file)).digest("hex");

/** Unpacks a system's archive into `folder`, and returns the folder that then has the program. */
export function unpack(system, folder) {
  mkdirSync(folder, { recursive: true });
  const [program, flags] = isWindows(system) ? ["unzip", "-q"] : ["tar", "-xzf"];
  output(program, [flags, join(RELEASE, archiveOf(system))], folder);
  return isWindows(system) ? folder : join(folder, `oidc2aws-${VERSION}-${system}`);
}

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

/** Has the real AWS CLI use a profile for the sandbox's first role. */
export async function expectProfileWorks(sandbox, profile) {
  const result = await runWords(sandbox, whoAmI(sandbox, "--profile", profile, "--region", "us-east-1"));
  expect(expectSuccess(result).stdout).toContain(`assumed-role/staff/${FIRST.email}`);
}
