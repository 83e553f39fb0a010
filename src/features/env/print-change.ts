import type { Invocation } from "../../cli/invocation.ts";
import type { ShellChange } from "./change.ts";
import { changeCommands, type Dialect, setCommands } from "./dialects.ts";

/** Prints the commands that make the change, and its warnings. */
export async function printChange({ host, flags }: Invocation, dialect: Dialect, change: ShellChange): Promise<void> {
  const { set, repair, warnings } = change;
  if (warnings.length > 0) {
    (await import("./warnings.ts")).printWarnings(host, warnings, dialect.isFile ? undefined : flags.shell);
  }
  if (!dialect.isFile || flags.unset) {
    host.stdout.write(changeCommands(dialect, set, repair));
    return;
  }
  // Leave repairs out of a file, since they apply only to this shell and the file is often read elsewhere.
  const stale = Object.keys(repair).filter((name) => !name.endsWith("UNDO"));
  if (stale.length > 0) host.warn(`A .env file cannot put right what an earlier call set here: ${stale.join(", ")}.`);
  host.stdout.write(setCommands(dialect, set));
}
