import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { VERSION } from "../bundle.js";
import { notices } from "../notices.js";
import { BUN_VERSION } from "./bun.js";

const SYSTEM_NAMES = { linux: "linux", darwin: "macos", win32: "windows" };

const textBeside = (name) => readFileSync(new URL(name, import.meta.url), "utf8");

export function archiveName(target) {
  const [platform, arch] = target.split("-");
  return `oidc2aws-${VERSION}-${SYSTEM_NAMES[platform]}-${arch}`;
}

/** Adds the licences to the `folder` that has the executable, packs it into `destination`, and gives the file's name. */
export function archive(target, folder, bundled, destination) {
  copyFileSync("LICENSE", join(folder, "LICENSE"));
  const ofBun = textBeside("bun-notice.txt").replaceAll("{version}", BUN_VERSION);
  writeFileSync(join(folder, "THIRD-PARTY-NOTICES.txt"), notices(bundled, [ofBun, textBeside("LGPL-2.1.txt")]));

  const name = basename(folder);
  const options = { cwd: dirname(folder), stdio: "inherit" };
  // A link takes a privilege on Windows, and a copy would double the download.
  if (target.startsWith("win32")) {
    execFileSync("zip", ["-qrX", resolve(destination, `${name}.zip`), name], options);
    return `${name}.zip`;
  }
  symlinkSync("oidc2aws", join(folder, "docker-credential-oidc2aws"));
  // Unpacked by root, the files would otherwise go to whoever has the builder's number on that machine.
  const ownedByRoot = ["--owner=0", "--group=0", "--numeric-owner"];
  execFileSync("tar", [...ownedByRoot, "-czf", resolve(destination, `${name}.tar.gz`), name], options);
  return `${name}.tar.gz`;
}
