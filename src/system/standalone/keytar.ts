// A system loads native code only from a file. Bun would unpack it into the shared temporary folder, under a name
// that another user can take first.
import { lstatSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { createFolder } from "../files/create.ts";
import { readIfPossible } from "../files/read.ts";
import { writeAtomically } from "../files/write.ts";
import { homeFolder } from "../home-folder.ts";

/** The build fills these in. */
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
    // The home may be shared, read-only or mounted `noexec`.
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
  // The checksum only shows damage, at less cost than decoding the original. It is the privacy that protects.
  const kept = readIfPossible(file);
  if (!kept || Bun.hash.crc32(kept) !== KEYTAR_ADDON_CRC32 || !isPrivate(file)) unpackTo(file);
  const addon = { exports: {} };
  process.dlopen(addon, file);
  return addon.exports;
}

function unpackTo(file: string): void {
  writeAtomically(file, Buffer.from(KEYTAR_ADDON_BASE64, "base64"), process.platform);
}

/** Whether only this user and the administrator can change what the path leads to. */
function isPrivate(path: string): boolean {
  if (process.platform === "win32") return isInProfile(path);
  for (let step = path; ; step = dirname(step)) {
    const stats = lstatSync(step);
    // In a sticky folder such as /tmp, others can add entries but cannot replace ours.
    const isGuarded = !(stats.mode & WRITABLE_BY_OTHERS) || (step !== path && stats.mode & STICKY);
    if (!isGuarded || ![0, process.geteuid?.()].includes(stats.uid)) return false;
    if (step === dirname(step)) return true;
  }
}

/** Windows' access lists cannot be read from here, but it keeps other users out of a person's profile. */
function isInProfile(path: string): boolean {
  const profile = realpathSync.native(process.getBuiltinModule("node:os").homedir());
  return !/^(\.\.(\\|$)|[a-z]:|\\)/i.test(relative(profile, path));
}
