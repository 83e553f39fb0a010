// Builds the AWS config for an `exec --server` child. The SDKs try a container endpoint only after the selected
// profile, so the copy has one more profile to select: the active one's settings without its credentials.
import { isCredentialSetting, JOB_PROFILE } from "../../aws/ambient.ts";
import {
  type AwsFile,
  type AwsFiles,
  isOrdinary,
  ownSettings,
  profileSettings,
  settingsOf,
} from "../../aws/files/read.ts";
import { INHERITED_TITLE, type IniSection, profileName, textOf } from "../../aws/files/syntax.ts";

export interface JobCopy {
  profile: string;
  bytes: Buffer;
}

export function copyForJob(files: AwsFiles, activeProfile: string): JobCopy {
  const { config } = files;
  // Pick a name that the credentials file does not have, since keys there would win over the endpoint.
  let profile = JOB_PROFILE;
  for (let number = 2; files.profiles.get(profile)?.credentials; number++) profile = `${JOB_PROFILE}-${number}`;

  const settings = new Map([...profileSettings(files, activeProfile)].filter(([key]) => !isCredentialSetting(key)));
  // If the new profile must not inherit from `[DEFAULT]`, copy that section's settings into the others instead.
  const spellsOut = [...config.inherited.keys()].some((key) => !settings.has(key));
  const theirs = config.sections
    .filter((section) => profileName(section) !== profile && !(spellsOut && section.title === INHERITED_TITLE))
    .map((section) => movable(section) + (spellsOut && isOrdinary(section) ? inheritedBy(config, section) : ""));
  return {
    profile,
    bytes: Buffer.from(`${theirs.join("")}\n[profile ${profile}]\n${render(settings)}`, config.encoding),
  };
}

/** Lists the names of the settings that differ between two versions of a file. */
export function changedSettings(before: AwsFile, after: AwsFile): string[] {
  const [old, current] = [before, after].map(
    ({ sections }) =>
      new Map(
        sections.flatMap((section) =>
          ownSettings(section).map(([key, value]) => [`${key} in [${section.title}]`, value]),
        ),
      ),
  ) as [Map<string, string>, Map<string, string>];
  return [...new Set([...current.keys(), ...old.keys()])].filter((name) => old.get(name) !== current.get(name));
}

/** Returns a section's text with its header unindented, so that it cannot continue the setting before it. */
function movable({ title, lines }: IniSection): string {
  const whole = textOf(lines);
  const text = title === undefined ? whole : whole.slice(whole.indexOf("["));
  return /[^\r\n]$/.test(text.slice(-1)) ? `${text}\n` : text;
}

function inheritedBy(file: AwsFile, section: IniSection): string {
  const own = new Map(ownSettings(section));
  return render([...settingsOf(file, section)].filter(([key]) => !own.has(key)));
}

function render(settings: Iterable<[string, string]>): string {
  const line = ([key, value]: [string, string]): string =>
    `${key} =${/^[^\n]/.test(value) ? " " : ""}${value.replaceAll("\n", "\n  ")}\n`;
  return [...settings].map(line).join("");
}
