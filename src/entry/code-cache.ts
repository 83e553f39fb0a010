// Writes the V8 code cache that bin/oidc2aws.cjs reads.
import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Script } from "node:vm";
import { parseFastPath } from "../cli/arguments/fast-path.ts";
import { Folder } from "../store/folder.ts";

// Keep other versions' files for this long, since several installations may share a home.
const MAX_AGE_MS = 30 * 24 * 3600_000;

/** Saves the code cache, but only after a fast-path call: V8 saves just the functions that have run. */
export function keepCompiledCode(script: Script, path: string, argv: readonly string[]): void {
  const folder = new Folder(dirname(path), process.platform);
  // Without a cache folder, the user has asked for nothing to be stored.
  if (!parseFastPath(argv) || !existsSync(join(folder.path, "..", "cache"))) return;
  try {
    folder.create();
    // Under `sudo -E` the file would belong to the user, and root would not load it.
    if (process.geteuid && statSync(folder.path).uid !== process.geteuid()) return;
    const code = script.createCachedData();
    folder.write(basename(path), Buffer.concat([code, code]));
    const isOld = (name: string): boolean => Date.now() - (folder.modifiedAt(name) ?? 0) > MAX_AGE_MS;
    for (const name of folder.names()) {
      if (name.endsWith(".v8") && name !== basename(path) && isOld(name)) folder.remove(name);
    }
  } catch {
    // Without the file, the next call is only slower.
  }
}
