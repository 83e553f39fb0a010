import { type Invocation, openConfig } from "../../cli/invocation.ts";
import { configPath } from "../../config/load.ts";
import { withVerifiedCopy } from "../../config/team/verify.ts";
import { usageError } from "../../errors.ts";
import { readCachedClaims, withRolesIn } from "../../identity/roles/cached.ts";
import { renderProfile } from "./edit.ts";
import { profilesOf } from "./managed.ts";
import { suggestTestCommand } from "./report.ts";
import { removeProfiles, updateProfiles } from "./update.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  if (flags.write && flags.remove) throw usageError("--write and --remove do not go together.", "Leave one out.");
  if (flags.remove) {
    const namesConfig = flags.config || host.env.OIDC2AWS_CONFIG;
    await removeProfiles(host, namesConfig ? configPath(host, flags) : undefined);
    return 0;
  }

  const { config: loaded, context } = openConfig(invocation);
  const config = withVerifiedCopy(loaded);
  for (const warning of config.warnings) host.warn(warning);
  const claims = await readCachedClaims(context, config);
  if (flags.write) {
    suggestTestCommand(host, await updateProfiles(host, config, claims));
  } else {
    const profiles = profilesOf(host, withRolesIn(config, claims));
    host.stdout.write(profiles.map((profile) => renderProfile(profile)).join("\n"));
  }
  return 0;
}
