// Builds the AWS config for an `exec --server` child. The SDKs try a container endpoint only after the selected
// profile, so the copy has one more profile to select: the active one's settings without its credentials.
import { EXEC_PROFILE, isCredentialSetting } from "../../aws/ambient.ts";
import {
  type AwsFile,
  type AwsFiles,
  isNamedSection,
  ownSettings,
  profileSettings,
  settingsOf,
} from "../../aws/files/read.ts";
import { INHERITED_TITLE, type IniSection, profileName, textOf } from "../../aws/files/syntax.ts";

export interface ConfigCopy {
  profile: string;
  bytes: Buffer;
}

export function copyConfigForChild(files: AwsFiles, activeProfile: string): ConfigCopy {
  const { config } = files;
  // Pick a name that the credentials file does not have, since keys there would win over the endpoint.
  let profile = EXEC_PROFILE;
  for (let number = 2; files.profiles.get(profile)?.credentials; number++) profile = `${EXEC_PROFILE}-${number}`;

  const settings = new Map([...profileSettings(files, activeProfile)].filter(([key]) => !isCredentialSetting(key)));
  // If the new profile must not inherit from `[DEFAULT]`, copy that section's settings into the others instead.
  const inlinesDefaults = [...config.inherited.keys()].some((key) => !settings.has(key));
  const theirs = config.sections
    .filter((section) => profileName(section) !== profile && !(inlinesDefaults && section.title === INHERITED_TITLE))
    .map(
      (section) =>
        withUnindentedHeader(section) +
        (inlinesDefaults && isNamedSection(section) ? inheritedBy(config, section) : ""),
    );
  const text = `${theirs.join("")}\n[profile ${profile}]\n${render(settings)}`;
  return { profile, bytes: Buffer.from(text, config.encoding) };
}

/** Lists the names of the settings that differ between two versions of a file. */
export function changedSettings(before: AwsFile, after: AwsFile): string[] {
  const [old, current] = [settingsByName(before), settingsByName(after)];
  return [...new Set([...current.keys(), ...old.keys()])].filter((name) => old.get(name) !== current.get(name));
}

function settingsByName({ sections }: AwsFile): Map<string, string> {
  return new Map(
    sections.flatMap((each) => ownSettings(each).map(([key, value]) => [`${key} in [${each.title}]`, value])),
  );
}

/** Returns a section's text with its header unindented, so that it cannot continue the setting before it. */
function withUnindentedHeader({ title, lines }: IniSection): string {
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
