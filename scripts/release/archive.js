import { basename, dirname, resolve } from "node:path";
import { VERSION } from "../package-json.js";
import { run } from "./run.js";

const SYSTEM_NAMES = { linux: "linux", darwin: "macos", win32: "windows" };

/** Returns the name of a target's archive, without the extension. */
export function archiveName(target) {
  const [platform, arch] = target.split("-");
  return `oidc2aws-${VERSION}-${SYSTEM_NAMES[platform]}-${arch}`;
}

/** Packs `folder` into `destination`, and resolves to the file's name. */
export async function writeTarball(folder, destination) {
  const name = `${basename(folder)}.tar.gz`;
  // Unpacked by root, the files would otherwise go to whoever has the builder's user ID on that machine.
  const ownedByRoot = ["--owner=0", "--group=0", "--numeric-owner", "--mode=u=rwX,go=rX"];
  await run("tar", [...ownedByRoot, "-czf", resolve(destination, name), basename(folder)], { cwd: dirname(folder) });
  return name;
}

/**
 * Packs the files of `folder` without the folder itself, and resolves to the file's name. winget runs the executable
 * from where it lies in the zip, so a folder named by version would break every profile at an upgrade.
 */
export async function writeFlatZip(folder, destination) {
  const name = `${basename(folder)}.zip`;
  await run("zip", ["-qrX", resolve(destination, name), "."], { cwd: folder });
  return name;
}
