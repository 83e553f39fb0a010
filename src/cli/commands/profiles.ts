import { renderProfile } from "../../aws/profiles.ts";
import { usageError } from "../../errors.ts";
import { type Invocation, openConfig, print } from "../invocation.ts";
import { profilesOf, removeProfiles, reportEdit, writeProfiles } from "../profiles/managed.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  if (flags.write && flags.remove) throw usageError("--write and --remove do not go together.", "Leave one out.");
  if (flags.remove) {
    reportEdit(host, removeProfiles(host));
    return 0;
  }

  const { config } = openConfig(invocation);
  if (!flags.write) {
    print(
      profilesOf(host, config)
        .map((profile) => renderProfile(profile))
        .join("\n"),
    );
    return 0;
  }
  const edit = writeProfiles(host, config);
  reportEdit(host, edit);
  if (edit.usable[0]) print(`Try it: aws --profile ${edit.usable[0]} sts get-caller-identity\n`);
  return 0;
}
