import { existsSync } from "node:fs";
import { SOURCE_SETTINGS } from "../../aws/ambient.ts";
import { awsConfigPath } from "../../aws/files/paths.ts";
import { type AwsFiles, readAwsFiles, settingsOf } from "../../aws/files/read.ts";
import { say } from "../../cli/invocation.ts";
import { configPath } from "../../config/load.ts";
import type { Host, Machine } from "../../system/host.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { formatList } from "../../system/text.ts";
import type { ProfileEdit } from "./edit.ts";
import type { OurProfile } from "./existing.ts";
import { configOfLine } from "./line.ts";
import { configFileMatcher } from "./owner.ts";

const MAX_NAMES_SHOWN = 20;

export function reportEdit(host: Host, { written, removed, skipped }: ProfileEdit): void {
  const path = awsConfigPath(host);
  for (const name of skipped.slice(0, MAX_NAMES_SHOWN)) {
    host.warn(`${path} has a profile "${name}" of your own, which is left as it is. Remove or rename it to get ours.`);
  }
  if (skipped.length > MAX_NAMES_SHOWN) host.warn(`The same goes for ${skipped.slice(MAX_NAMES_SHOWN).join(", ")}.`);
  if (written.length > 0) say(host, `Wrote to ${path}: ${formatList(written, MAX_NAMES_SHOWN)}`);
  if (removed.length > 0) say(host, `Removed from ${path}: ${formatList(removed, MAX_NAMES_SHOWN)}`);
  if (written.length + removed.length === 0) say(host, `Nothing to change in ${path}.`);
}

/** Warns about the wanted names whose profiles stay with the other configs that wrote them. */
export function reportOtherConfigs(host: Host, profiles: readonly OurProfile[]): void {
  for (const [file, names] of namesBy(profiles, ({ configFile }) => configFile)) {
    host.warn(
      `${awsConfigPath(host)} has ${listProfiles(names)} from the config ${file}, which is left as it is.\n` +
        "To have both, give this config's role another name with an alias, or use another AWS_CONFIG_FILE. " +
        `To switch, first run \`oidc2aws profiles --remove --config ${quoteForUser(host, file)}\`.`,
    );
  }
}

/** Warns about each of these profiles that has another source of credentials, and returns their names. */
export function reportHidden(host: Host, names: readonly string[]): Set<string> {
  const files = readAwsFiles(host);
  const hidden = names.flatMap((name) => otherSource(files, name) ?? []);
  for (const { name, key, path } of hidden) {
    const what = key === "aws_access_key_id" ? "keys" : key;
    host.warn(
      `${path} has ${what} for the profile "${name}", so the AWS tools will not use our role. Remove the ${what} there.`,
    );
  }
  return new Set(hidden.map(({ name }) => name));
}

/** Finds a setting that botocore 1.43 prefers to the `credential_process` in the config file. */
function otherSource(files: AwsFiles, name: string): { name: string; key: string; path: string } | undefined {
  for (const kind of ["credentials", "config"] as const) {
    const settings = settingsOf(files[kind], files.profiles.get(name)?.[kind]);
    // A profile that is its own `source_profile` runs oidc2aws, then assumes the role with the result.
    const isChained = settings.get("source_profile") === name;
    const isHarmless = (key: string): boolean =>
      (key === "credential_process" && kind === "config") || (key === "role_arn" && isChained);
    const key = SOURCE_SETTINGS.find((source) => settings.get(source) && !isHarmless(source));
    if (key) return { name, key, path: files[kind].path };
  }
  return undefined;
}

/** Says if a variable makes the default config's profiles, whose lines name no config, read another one. */
export function describeRedirection(machine: Machine, profiles: readonly OurProfile[]): string | undefined {
  const unnamed = profiles.filter(({ line, isManaged }) => isManaged && !configOfLine(machine, line));
  const [owner, selected] = [unnamed[0]?.configFile, configPath(machine, {})];
  if (!owner || !existsSync(owner) || configFileMatcher(machine, owner)(selected)) return undefined;
  const variable = machine.env.OIDC2AWS_CONFIG ? "OIDC2AWS_CONFIG" : "OIDC2AWS_HOME";
  const names = listProfiles(unnamed.map(({ name }) => name));
  return `Where ${variable} is set, ${names} of ${owner} will read ${selected} instead. Unset it, and use --config.`;
}

function listProfiles(names: readonly string[]): string {
  return `the profile${names.length === 1 ? "" : "s"} ${names.map((name) => `"${name}"`).join(", ")}`;
}

function namesBy(profiles: readonly OurProfile[], keyOf: (profile: OurProfile) => string): Map<string, string[]> {
  const groups = new Map<string, string[]>(profiles.map((profile) => [keyOf(profile), []]));
  for (const profile of profiles) groups.get(keyOf(profile))?.push(profile.name);
  return groups;
}

export function suggestTestCommand(host: Host, profile: string | undefined): void {
  if (profile) say(host, `Try it: aws --profile ${profile} sts get-caller-identity`);
}
