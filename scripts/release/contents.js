// Writes the files that go beside the executable, in its archive and in its Linux packages.
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { manPage } from "../man-page.js";
import { notices } from "../notices.js";
import { BUN_VERSION } from "../standalone/bun.js";
import { run } from "./run.js";

export const NOTICES = "THIRD-PARTY-NOTICES.txt";
export const DOCKER_HELPER = "docker-credential-oidc2aws";
export const MAN_PAGE = "oidc2aws.1";
/** Each has the file name under which its shell finds it. */
export const COMPLETIONS = {
  bash: "completions/oidc2aws",
  zsh: "completions/_oidc2aws",
  fish: "completions/oidc2aws.fish",
};

/** Returns the man page and the completion scripts by path. `executable` must run on this machine. */
export async function shellFiles(executable) {
  const files = { [MAN_PAGE]: await manPage() };
  for (const [shell, path] of Object.entries(COMPLETIONS)) files[path] = await run(executable, ["completion", shell]);
  return files;
}

export function addLicences(folder, packages) {
  const read = (name) => readFileSync(join("scripts/standalone", name), "utf8");
  const bunNotice = read("bun-notice.txt").replaceAll("{version}", BUN_VERSION);
  copyFileSync("LICENSE", join(folder, "LICENSE"));
  writeFileSync(join(folder, NOTICES), notices(packages, [bunNotice, read("LGPL-2.1.txt")]));
}

/** Adds Docker's link and `files`. Windows gets neither: a link takes a privilege there, and it has no `man`. */
export function addUnixFiles(folder, files) {
  symlinkSync("oidc2aws", join(folder, DOCKER_HELPER));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
}
