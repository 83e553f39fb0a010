// Writes the code cache that bin/oidc2aws.cjs reads.
import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Script } from "node:vm";
import { readPlainCall } from "../cli/arguments/plain-call.ts";
import { Folder } from "../store/folder.ts";

// Several installations may share a home, so the file of another is left for a while.
const KEPT_MS = 30 * 24 * 3600_000;

/** V8 saves the functions that have run, so only the kind of call that a profile makes is worth saving. */
export function keepCompiledCode(script: Script, path: string, argv: readonly string[]): void {
  const folder = new Folder(dirname(path), process.platform);
  // Without that folder, the person has asked for nothing to be stored.
  if (!readPlainCall(argv) || !existsSync(join(folder.path, "..", "cache"))) return;
  try {
    folder.create();
    // Under `sudo -E` the file would be the person's, and so of no use to root.
    if (process.geteuid && statSync(folder.path).uid !== process.geteuid()) return;
    const code = script.createCachedData();
    folder.write(basename(path), Buffer.concat([code, code]));
    const isOld = (name: string): boolean => Date.now() - (folder.modifiedAt(name) ?? 0) > KEPT_MS;
    for (const name of folder.names())
      if (name.endsWith(".v8") && name !== basename(path) && isOld(name)) folder.remove(name);
  } catch {
    // The next call is only slower for it.
  }
}
