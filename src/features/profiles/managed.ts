import { existsSync } from "node:fs";
import { isExecProfile } from "../../aws/ambient.ts";
import { awsConfigPath, awsCredentialsPath } from "../../aws/files/paths.ts";
import { parseAwsFile, syntaxErrorsIn } from "../../aws/files/read.ts";
import { type IniSection, settingOf } from "../../aws/files/syntax.ts";
import { aliasChains } from "../../config/chain.ts";
import { DEFAULT_IDP, idpNames } from "../../config/idp.ts";
import { type Config, configPath, loadConfig } from "../../config/load.ts";
import { configError, usageError } from "../../errors.ts";
import { absolutePath, pathsOf } from "../../system/files/paths.ts";
import { isPlainWord } from "../../system/files/plain-path.ts";
import { readIfPossible } from "../../system/files/read.ts";
import { readUserFile, replaceUserFile } from "../../system/files/user-file.ts";
import type { Host, Machine } from "../../system/host.ts";
import { formatList, printable } from "../../system/text.ts";
import { editProfiles, isProfileName, type Profile, type ProfileEdit } from "./edit.ts";
import { removeUnusedLaunchers } from "./launcher.ts";
import { configOfLine, hasManagedForm, lineWriter, type ProfileLine, readLine } from "./line.ts";

const MAX_NAMES_SHOWN = 20;

/** Which existing profiles an edit may remove or adopt. */
interface Scope {
  shouldRemove(name: string, line: ProfileLine | undefined): boolean;
  /** Tests whether to adopt a line that we seem to have written, but whose marker is gone. */
  shouldAdopt(line: ProfileLine): boolean;
}

/** What a profile is written from. */
export interface ProfileRole {
  name: string;
  idp: string | undefined;
  region: string | undefined;
}

/** Writes a profile for each alias and each of `kept`, and removes this config's other profiles. */
export function writeProfiles(
  host: Host,
  config: Config,
  kept: readonly ProfileRole[],
): ProfileEdit & { usable: string[] } {
  refuseUnderExecServer(host);
  const isOfConfig = configMatcher(host, config.file);
  const profiles = profilesOf(host, config, kept);
  const edit = editFile(host, profiles, {
    shouldRemove: (name, line) => line !== undefined && isOfConfig(line) && !config.aliases.has(name),
    // Also adopt the profile of a config that is gone, since that has probably moved here.
    shouldAdopt: (line) => isOfConfig(line) || !existsSync(configOfLine(host, line) ?? unnamedConfig(host)),
  });
  const skipped = new Set(edit.skipped);
  return { ...edit, usable: profiles.map(({ name }) => name).filter((name) => !skipped.has(name)) };
}

export function removeProfiles(host: Host): ProfileEdit {
  refuseUnderExecServer(host);
  return editFile(host, [], { shouldRemove: () => true, shouldAdopt: () => true });
}

/** Returns the path for `--config`, unless it is the default: an IDE has none of this shell's variables. */
export function configToName(machine: Machine, file: string): string | undefined {
  return file === absolutePath(machine, "~/.oidc2aws/oidcconfig") ? undefined : file;
}

/** Returns a test of whether a line belongs to the config in `file`. */
export function configMatcher(machine: Machine, file: string): (line: ProfileLine) => boolean {
  const unnamed = unnamedConfig(machine);
  return (line) => pathsOf(machine.platform).relative(configOfLine(machine, line) ?? unnamed, file) === "";
}

/** Returns the config that a line without --config was written for. */
function unnamedConfig({ env, platform }: Machine): string {
  return configPath({ platform, env: { ...env, OIDC2AWS_CONFIG: undefined, OIDC2AWS_HOME: undefined } }, {});
}

export function profilesOf(host: Host, config: Config, kept: readonly ProfileRole[] = []): Profile[] {
  if (config.aliases.size + kept.length === 0) {
    host.warn(`${config.file} has no aliases, and no cached token lists a role. \`oidc2aws init\` adds an alias.`);
  }
  const lineFor = lineWriter(host, configToName(host, config.file));
  const isOnlyDefault = idpNames(config).join() === DEFAULT_IDP;
  const wanted = [...aliasChains(config)].map(([name, chain]): ProfileRole => {
    if (chain instanceof Error) throw chain;
    // Name the provider of a token role: after a logout, nothing else says which one it came from.
    const namesIdp = config.aliases.get(name)?.origin === "token" && !isOnlyDefault;
    return { name, idp: namesIdp ? chain.idp.name : undefined, region: chain.configuredRegion };
  });
  return [...wanted, ...kept].flatMap(({ name, idp, region }) => {
    const reason = whyNoProfile(host, name, idp);
    if (reason) {
      host.warn(`The alias "${name}" gets no profile: ${reason}.`);
      return [];
    }
    return [{ name, settings: { credential_process: lineFor(name, idp), ...(region && { region }) } }];
  });
}

function whyNoProfile({ platform }: Machine, name: string, idp: string | undefined): string | undefined {
  if (!isProfileName(name)) return "the SDKs read only letters, digits and _@+.%:/- in a name";
  const unsafeWord = platform === "win32" ? [name, idp].find((word) => word && !isPlainWord(word)) : undefined;
  return unsafeWord ? `cmd.exe would misread "${unsafeWord}". Rename that in the config` : undefined;
}

function refuseUnderExecServer({ env }: Machine): void {
  if (isExecProfile(env.AWS_PROFILE)) {
    throw usageError("Under `exec --server` the AWS config is a temporary copy.", "Run this outside that command.");
  }
}

function editFile(host: Host, profiles: readonly Profile[], scope: Scope): ProfileEdit {
  const path = awsConfigPath(host);
  const before = readUserFile(path);
  if (before.includes(0)) {
    throw configError(`${path} is not UTF-8 text, so the AWS tools cannot read it.`, "Save it as UTF-8.");
  }
  // Edit a file that is not UTF-8 as Latin-1, which preserves every byte. Our own lines are still written as UTF-8.
  const { encoding } = parseAwsFile(path, before);
  const asUtf8 = (text: string): string => Buffer.from(text, encoding).toString();
  const lineOf = (section: IniSection): ProfileLine | undefined => readLine(host, section, asUtf8);
  const regionOf = regionFinder(host, profiles);
  const edit = editProfiles(
    before.toString(encoding),
    profiles.map((profile) => inEncoding(profile, encoding)),
    (name, section) => scope.shouldRemove(name, lineOf(section)),
    (name, section) => {
      const line = lineOf(section);
      if (!line || !hasManagedForm(host, name, line) || !scope.shouldAdopt(line)) return undefined;
      // A region that we would not have written may be the user's own, so leave it.
      const region = settingOf(section, "region");
      return region && region === regionOf(name, line) ? ["credential_process", "region"] : ["credential_process"];
    },
  );
  const after = Buffer.from(edit.text, encoding);
  if (!after.equals(before)) replaceUserFile(path, after, host.platform);
  if (profiles.length > 0) warnIfUnreadable(host, path, after);
  if (host.platform === "win32") removeUnusedLaunchers(host, edit.text + readIfPossible(awsCredentialsPath(host)));
  return edit;
}

/** Returns a lookup of the region that we would write, from `profiles` or the config that a line names. */
function regionFinder(
  machine: Machine,
  profiles: readonly Profile[],
): (name: string, line: ProfileLine) => string | undefined {
  const wanted = new Map(profiles.map(({ name, settings }) => [name, settings]));
  const byConfig = new Map<string, (name: string) => string | undefined>();
  return (name, line) => {
    if (wanted.has(name)) return wanted.get(name)?.region;
    const file = configOfLine(machine, line) ?? unnamedConfig(machine);
    if (!byConfig.has(file)) byConfig.set(file, regionsIn(machine, file));
    return byConfig.get(file)?.(name);
  };
}

function regionsIn(machine: Machine, file: string): (name: string) => string | undefined {
  try {
    const config = loadConfig(machine, { config: file });
    const chains = aliasChains(config);
    return (name) => {
      const chain = chains.get(name);
      return chain && !(chain instanceof Error) ? chain.configuredRegion : config.top.Region;
    };
  } catch {
    return () => undefined;
  }
}

function inEncoding({ name, settings }: Profile, encoding: BufferEncoding): Profile {
  const entries = Object.entries(settings).map(([key, value]) => [key, Buffer.from(value).toString(encoding)]);
  return { name, settings: Object.fromEntries(entries) };
}

function warnIfUnreadable(host: Host, path: string, bytes: Buffer): void {
  if (host.env.AWS_CONFIG_FILE === "")
    host.warn(`AWS_CONFIG_FILE is empty, so the AWS CLI will not read ${path}. Unset it.`);
  const [fault] = syntaxErrorsIn(parseAwsFile(path, bytes), host);
  if (fault) host.warn(`The AWS CLI will refuse ${path} until you correct line ${fault.line}. ${fault.reason}.`);
}

export function reportEdit(host: Host, { written, removed, skipped }: ProfileEdit): void {
  const path = awsConfigPath(host);
  for (const name of skipped.slice(0, MAX_NAMES_SHOWN)) {
    host.warn(`${path} has a profile "${name}" of your own, which is left as it is. Remove or rename it to get ours.`);
  }
  if (skipped.length > MAX_NAMES_SHOWN) host.warn(`The same goes for ${skipped.length - MAX_NAMES_SHOWN} more.`);
  if (written.length > 0) host.stdout.write(printable(`Wrote to ${path}: ${formatList(written, MAX_NAMES_SHOWN)}\n`));
  if (removed.length > 0)
    host.stdout.write(printable(`Removed from ${path}: ${formatList(removed, MAX_NAMES_SHOWN)}\n`));
  if (written.length + removed.length === 0) host.stdout.write(printable(`Nothing to change in ${path}.\n`));
}
