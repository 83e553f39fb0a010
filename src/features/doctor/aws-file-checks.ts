import { type AwsFile, type AwsFiles, readAwsFiles, syntaxErrorsIn } from "../../aws/files/read.ts";
import { intendedProfileName, profileName } from "../../aws/files/syntax.ts";
import { type CheckResult, note, ok, problem } from "../../cli/check-result.ts";
import type { Machine } from "../../system/host.ts";
import { removalHint } from "../env/warnings.ts";
import { mentionsUs } from "../profiles/layout-checks.ts";

const MAX_LINES_SHOWN = 5;

/** Checks that the AWS CLI can read the AWS config and credentials files, and ignores no section in them. */
export function checkAwsFiles(machine: Machine): CheckResult[] {
  const files = readAwsFiles(machine);
  const emptied = ["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"].filter((name) => machine.env[name] === "");
  const results = [
    ...emptied.map((name) =>
      note(
        `${name} is empty, so the AWS CLI reads no such file, and most SDKs the usual one.`,
        removalHint(machine, [name]),
      ),
    ),
    ...fileProblems(files.config, machine),
    ...fileProblems(files.credentials, machine),
    ...ignoredProfiles(files).slice(0, MAX_LINES_SHOWN),
  ];
  return results.length > 0 ? results : [ok("the AWS CLI can read its config and credentials files")];
}

function fileProblems(file: AwsFile, machine: Machine): CheckResult[] {
  if (file.unreadable) {
    const detail = `${file.path} cannot be read (${file.unreadable}), so the AWS tools take it for empty.`;
    return [problem(detail, "Check its owner and mode.")];
  }
  return syntaxErrorsIn(file, machine)
    .slice(0, MAX_LINES_SHOWN)
    .map(({ line, reason }) =>
      problem(
        `${file.path}:${line}: ${reason}, so every aws command fails.`,
        /UTF|byte-order/.test(reason)
          ? "Save the file as UTF-8 without a byte-order mark."
          : `Correct or remove ${reason.includes("the section") ? "the section at " : ""}line ${line}.`,
      ),
    );
}

function ignoredProfiles({ config, profiles }: AwsFiles): CheckResult[] {
  return config.sections.flatMap((section) => {
    const name = intendedProfileName(section);
    const counted = name === undefined ? undefined : profiles.get(name)?.config;
    // Skip an exact duplicate of a header, which is already reported as a syntax error.
    if (name === undefined || counted?.title === section.title) return [];
    const start = `${config.path}:${section.lines[0]?.number}: The AWS CLI ignores this section`;
    const report = mentionsUs(section) && !(counted && mentionsUs(counted)) ? problem : note;
    return profileName(section) === undefined
      ? report(`${start}.`, "Remove any space just inside its brackets, and any ] after them.")
      : report(
          `${start}, because line ${counted?.lines[0]?.number} defines the profile ${name} again.`,
          "Merge the two.",
        );
  });
}
