// Unpacks and loads the embedded keytar addon, since native code loads only from a file. Bun 1.5 would unpack it into
// the shared temporary folder, under a name that another user could take first.
import { lstatSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { createFolder } from "../files/create.ts";
import { homeFolder } from "../files/paths.ts";
import { readIfPossible } from "../files/read.ts";
import { writeAtomically } from "../files/write.ts";

/** Set by the build. */
declare const KEYTAR_ADDON_BASE64: string;
declare const KEYTAR_ADDON_CRC32: number;

declare const Bun: { hash: { crc32(bytes: Uint8Array): number } };

const STICKY = 0o1000;
const WRITABLE_BY_OTHERS = 0o022;

export function loadEmbeddedKeytar(): unknown {
  try {
    const folder = join(homeFolder(process), "code");
    createFolder(folder);
    return loadFrom(folder);
  } catch {
    // Fall back on a temporary folder: the home may be shared, read-only or mounted `noexec`.
    const folder = mkdtempSync(join(process.getBuiltinModule("node:os").tmpdir(), "oidc2aws-"));
    try {
      return loadFrom(folder);
    } finally {
      // Windows cannot delete a library that is loaded.
      if (process.platform !== "win32") rmSync(folder, { recursive: true, force: true });
    }
  }
}

function loadFrom(namedFolder: string): unknown {
  const folder = realpathSync.native(namedFolder);
  if (!isPrivate(folder)) throw new Error(`another user can write to ${folder}`);
  const file = join(folder, `keytar-${KEYTAR_ADDON_CRC32}.node`);
  // The checksum only detects damage, more cheaply than decoding the original. The file's permissions protect it.
  const kept = readIfPossible(file);
  if (!kept || Bun.hash.crc32(kept) !== KEYTAR_ADDON_CRC32 || !isPrivate(file)) unpackTo(file);
  const addon = { exports: {} };
  process.dlopen(addon, file);
  return addon.exports;
}

function unpackTo(file: string): void {
  writeAtomically(file, Buffer.from(KEYTAR_ADDON_BASE64, "base64"), process.platform);
}

/** Tests whether only this user and the administrator can change the file at `path`, or any folder above it. */
function isPrivate(path: string): boolean {
  if (process.platform === "win32") return isInProfile(path);
  for (let step = path; ; step = dirname(step)) {
    const stats = lstatSync(step);
    // In a sticky folder such as /tmp, others can add entries but cannot replace ours.
    const isProtected = !(stats.mode & WRITABLE_BY_OTHERS) || (step !== path && stats.mode & STICKY);
    if (!isProtected || ![0, process.geteuid?.()].includes(stats.uid)) return false;
    if (step === dirname(step)) return true;
  }
}

/** Tests whether a path is in the user's Windows profile, which is private. Node cannot read access lists. */
function isInProfile(path: string): boolean {
  const profile = realpathSync.native(process.getBuiltinModule("node:os").homedir());
  return !/^(\.\.(\\|$)|[a-z]:|\\)/i.test(relative(profile, path));
}
