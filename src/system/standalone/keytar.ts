// A system loads native code only from a file. Bun would unpack it into the shared temporary folder, under a name
// that another user can take first.
import { lstatSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { createFolder } from "../files/create.ts";
import { readIfPossible } from "../files/read.ts";
import { writeAtomically } from "../files/write.ts";
import { homeFolder } from "../home-folder.ts";

/** The build fills this in. */
declare const KEYTAR_ADDON_BASE64: string;

const STICKY = 0o1000;
const WRITABLE_BY_OTHERS = 0o022;

export function loadEmbeddedKeytar(): unknown {
  const code = Buffer.from(KEYTAR_ADDON_BASE64, "base64");
  // With the size in the name, two releases that are both in use seldom replace each other's copy.
  const fileName = `keytar-${process.platform}-${process.arch}-${code.length}.node`;
  try {
    const folder = join(homeFolder(process), "code");
    createFolder(folder);
    return loadFrom(folder, fileName, code);
  } catch {
    // The home may be shared, read-only or mounted `noexec`.
    const folder = mkdtempSync(join(process.getBuiltinModule("node:os").tmpdir(), "oidc2aws-"));
    try {
      return loadFrom(folder, fileName, code);
    } finally {
      // Windows cannot delete a library that is loaded.
      if (process.platform !== "win32") rmSync(folder, { recursive: true, force: true });
    }
  }
}

function loadFrom(namedFolder: string, fileName: string, code: Buffer): unknown {
  const folder = realpathSync.native(namedFolder);
  if (!isPrivate(folder)) throw new Error(`another user can write to ${folder}`);
  const file = join(folder, fileName);
  const isIntact = readIfPossible(file)?.equals(code) && isPrivate(file);
  if (!isIntact) writeAtomically(file, code, process.platform);
  const addon = { exports: {} };
  process.dlopen(addon, file);
  return addon.exports;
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
