import { activeProfileName } from "../../aws/files/read.ts";
import { parseCommandLine } from "../../cli/arguments/parse.ts";
import type { Config } from "../../config/load.ts";
import { ourProfiles } from "../profiles/existing.ts";
import { configMatcher } from "../profiles/managed.ts";
import type { ShellRole } from "./registries.ts";

/** Returns the role of the profile that AWS_PROFILE names, if that profile runs oidc2aws with this config. */
export function roleOfProfile({ machine, file }: Config): ShellRole | undefined {
  const name = activeProfileName(machine);
  const line = ourProfiles(machine).findLast((profile) => profile.name === name)?.line;
  if (!line || !configMatcher(machine, file)(line)) return undefined;
  try {
    const { flags, args } = parseCommandLine(line.args);
    const label = flags.alias || args.at(-1);
    return label ? { label, isReadOnly: flags.readOnly === true } : undefined;
  } catch {
    // `doctor` reports a line that does not parse.
    return undefined;
  }
}
