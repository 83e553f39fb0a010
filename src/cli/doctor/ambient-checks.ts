import { awsCredentialsPath, readIni, settingOf } from "../../aws/ini.ts";
import type { Machine } from "../../system/host.ts";
import { ok, problem, type Verdict } from "./finding.ts";
import { ourProfiles } from "./profile-checks.ts";

export function checkShadowing(machine: Machine): Verdict[] {
  const path = awsCredentialsPath(machine);
  const ours = new Set(ourProfiles(machine).map(({ name }) => name));
  const problems = readIni(path)
    .filter((section) => ours.has(section.title ?? "") && settingOf(section, "aws_access_key_id"))
    .map(({ title }) =>
      problem(`The keys under [${title}] in ${path} hide the profile of that name.`, "Delete that section."),
    );
  if (machine.env.AWS_ACCESS_KEY_ID) {
    const detail = "AWS_ACCESS_KEY_ID is set, and wins over AWS_PROFILE in most AWS tools.";
    problems.push(problem(detail, 'Remove it: eval "$(oidc2aws -env --unset)".'));
  }
  return problems.length > 0 ? problems : [ok("no keys hide a profile")];
}
