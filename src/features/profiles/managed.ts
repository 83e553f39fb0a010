import { isExecProfile } from "../../aws/ambient.ts";
import { awsConfigPath, awsCredentialsPath } from "../../aws/files/paths.ts";
import { parseAwsFile, syntaxErrorsIn } from "../../aws/files/read.ts";
import { type IniSection, intendedProfileName, settingOf } from "../../aws/files/syntax.ts";
import { aliasChains } from "../../config/chain.ts";
import { DEFAULT_IDP, idpNames } from "../../config/idp.ts";
import { type Config, loadConfig } from "../../config/load.ts";
import { configError, describeError, usageError } from "../../errors.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { isPlainWord } from "../../system/files/plain-path.ts";
import { readIfPossible } from "../../system/files/read.ts";
import { readUserFile, replaceUserFile } from "../../system/files/user-file.ts";
import type { Host, Machine } from "../../system/host.ts";
import { formatList, isOneLine, sanitize } from "../../system/text.ts";
import { editProfiles, isProfileName, type Profile, type ProfileEdit } from "./edit.ts";
import { removeUnusedLaunchers } from "./launcher.ts";
import { hasManagedForm, lineWriter, type ProfileLine, readLine } from "./line.ts";
import { configFileMatcher, ownerFinder } from "./owner.ts";
import { VacatedProfiles } from "./vacated.ts";

const MAX_ERRORS_SHOWN = 20;

/** Which existing profiles an edit may remove or adopt. `owner` is the config that a profile's line belongs to. */
interface Scope {
  shouldRemove(name: string, owner: string | undefined): boolean;
  /** Tests whether to adopt a line that we seem to have written, but whose marker is gone. */
  shouldAdopt(owner: string): boolean;
}

/** What a profile is written from. */
export interface ProfileRole {
  name: string;
  idp: string | undefined;
  region: string | undefined;
}

/** Returns the path for `--config`, unless it is the default: an IDE has none of this shell's variables. */
export function configToName(machine: Machine, file: string): string | undefined {
  return file === absolutePath(machine, "~/.oidc2aws/oidcconfig") ? undefined : file;
}

/** Returns a test of whether a line belongs to the config in `file`. */
export function configMatcher(machine: Machine, file: string): (line: ProfileLine) => boolean {
  const [ownerOf, isThisConfig] = [ownerFinder(machine), configFileMatcher(machine, file)];
  return (line) => isThisConfig(ownerOf(line));
}

/** Builds a profile for each valid alias and each of `kept`, and warns about the other aliases. */
export function profilesOf(host: Host, config: Config, kept: readonly ProfileRole[] = []): Profile[] {
  if (config.aliases.size + kept.length === 0) {
    host.warn(`${config.file} has no aliases, and no cached token lists a role. \`oidc2aws init\` adds an alias.`);
  }
  const lineFor = lineWriter(host, configToName(host, config.file));
  const isOnlyDefault = idpNames(config).join() === DEFAULT_IDP;
  const chains = [...aliasChains(config)];
  const errors = chains.flatMap(([, chain]) => (chain instanceof Error ? [chain] : []));
  if (errors[0] && errors.length === chains.length + kept.length && !config.team) throw errors[0];
  for (const error of errors.slice(0, MAX_ERRORS_SHOWN)) host.warn(describeError(error));
  const wanted = chains.flatMap(([name, chain]): ProfileRole[] => {
    if (chain instanceof Error) return [];
    // Name the provider of a token role: after a logout, nothing else says which one it came from.
    const namesIdp = config.aliases.get(name)?.origin === "token" && !isOnlyDefault;
    return [{ name, idp: namesIdp ? chain.idp.name : undefined, region: chain.configuredRegion }];
  });
  const invalid = chains.filter(([, chain]) => chain instanceof Error).map(([name]) => sanitize(name));
  if (invalid.length > 0) {
    host.warn(`No profile is written or changed for ${formatList(invalid, MAX_ERRORS_SHOWN)} until that is corrected.`);
  }
  return [...wanted, ...kept].flatMap(({ name, idp, region }) => {
    const reason = whyNoProfile(host, name, idp);
    if (reason) {
      host.warn(`The alias "${sanitize(name)}" gets no profile: ${reason}.`);
      return [];
    }
    return [{ name, settings: { credential_process: lineFor(name, idp), ...(region && { region }) } }];
  });
}

function whyNoProfile({ platform }: Machine, name: string, idp: string | undefined): string | undefined {
  if (!isProfileName(name)) return "the SDKs read only letters, digits and _@+.%:/- in a name";
  if (idp && !isOneLine(idp)) return `the provider's name "${sanitize(idp)}" has a control character`;
  const unsafeWord = platform === "win32" ? [name, idp].find((word) => word && !isPlainWord(word)) : undefined;
  return unsafeWord ? `cmd.exe would misread "${unsafeWord}". Rename that in the config` : undefined;
}

export function refuseUnderExecServer({ env }: Machine): void {
  if (isExecProfile(env.AWS_PROFILE)) {
    throw usageError("Under `exec --server` the AWS config is a temporary copy.", "Run this outside that command.");
  }
}

/** Makes the managed profiles in the AWS config match `profiles`. The caller holds the file's lock. */
export function editAwsConfig(host: Host, profiles: readonly Profile[], scope: Scope): ProfileEdit {
  const path = awsConfigPath(host);
  const before = readUserFile(path);
  // Allow a NUL in a line of ours, where release 1.1.0 could put one from a provider's name.
  if (
    before
      .toString("latin1")
      .replace(/^credential_process = .*/gm, "")
      .includes("\0")
  ) {
    throw configError(`${path} is not UTF-8 text, so the AWS tools cannot read it.`, "Save it as UTF-8.");
  }
  // Edit a file that is not UTF-8 as Latin-1, which preserves every byte. Our own lines are still written as UTF-8.
  const { encoding, sections } = parseAwsFile(path, before);
  const asUtf8 = (text: string): string => Buffer.from(text, encoding).toString();
  const lineOf = (section: IniSection): ProfileLine | undefined => readLine(host, section, asUtf8);
  const regionOf = regionFinder(host, profiles);
  const ownerOf = ownerFinder(host);
  const vacated = new VacatedProfiles(host);
  const wanted = new Set(profiles.map(({ name }) => name));
  const edit = editProfiles(
    before.toString(encoding),
    profiles.map((profile) => inEncoding(profile, encoding)),
    (name, section) => {
      const line = lineOf(section);
      return scope.shouldRemove(name, line && ownerOf(line));
    },
    (name, section) => {
      if (wanted.has(name) && vacated.has(name, section)) return [];
      const line = lineOf(section);
      if (!line || !hasManagedForm(host, name, line) || !scope.shouldAdopt(ownerOf(line))) return undefined;
      // A region that we would not have written may be the user's own, so leave it.
      const region = settingOf(section, "region");
      return region && region === regionOf(name, line) ? ["credential_process", "region"] : ["credential_process"];
    },
  );
  const after = Buffer.from(edit.text, encoding);
  const wereVacated = sections.flatMap((section) => {
    const name = intendedProfileName(section);
    return name && vacated.has(name, section) ? [name] : [];
  });
  // Record them before the edit, so that a kill between the two writes loses none.
  vacated.save([...wereVacated, ...edit.vacated]);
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
  const ownerOf = ownerFinder(machine);
  const byConfig = new Map<string, (name: string) => string | undefined>();
  return (name, line) => {
    if (wanted.has(name)) return wanted.get(name)?.region;
    const file = ownerOf(line);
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
  if (host.env.AWS_CONFIG_FILE === "") {
    host.warn(`AWS_CONFIG_FILE is empty, so the AWS CLI will not read ${path}. Unset it.`);
  }
  const [fault] = syntaxErrorsIn(parseAwsFile(path, bytes), host);
  if (fault) host.warn(`The AWS CLI will refuse ${path} until you correct line ${fault.line}. ${fault.reason}.`);
}
