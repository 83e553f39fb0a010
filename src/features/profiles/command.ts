import { type Invocation, openConfig } from "../../cli/invocation.ts";
import { usageError } from "../../errors.ts";
import { claimsAtHand, withRolesIn } from "../../identity/roles/at-hand.ts";
import { renderProfile } from "./edit.ts";
import { profilesOf, removeProfiles, reportEdit } from "./managed.ts";
import { suggestTrial, updateProfiles } from "./with-token-roles.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  if (flags.write && flags.remove) throw usageError("--write and --remove do not go together.", "Leave one out.");
  if (flags.remove) {
    reportEdit(host, removeProfiles(host));
    return 0;
  }

  const { config, context } = openConfig(invocation);
  const claims = await claimsAtHand(context, config);
  if (flags.write) {
    suggestTrial(host, updateProfiles(host, config, claims));
  } else {
    const profiles = profilesOf(host, withRolesIn(config, claims));
    host.stdout.write(profiles.map((profile) => renderProfile(profile)).join("\n"));
  }
  return 0;
}
