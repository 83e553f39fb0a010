import { absolutePath } from "../system/files/paths.ts";
import { readUserFile, replaceUserFile } from "../system/files/user-file.ts";
import { type Invocation, remark } from "./invocation.ts";

/** Writes a result to stdout, or to the file that `--output` names. PowerShell 5.1's `>` would write UTF-16. */
export function writeOutput({ host, flags }: Invocation, text: string): void {
  if (!flags.output || flags.output === "-") {
    host.stdout.write(text);
    return;
  }
  const path = absolutePath(host, flags.output);
  // Throws for a device or a folder, which must not be replaced.
  readUserFile(path);
  replaceUserFile(path, Buffer.from(text), host.platform);
  remark(host, `Wrote ${path}.`);
}
