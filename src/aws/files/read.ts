// Reads the AWS config and credentials files as botocore 1.43, and so the AWS CLI, does.
import { readFileSync, statSync } from "node:fs";
import { systemCode } from "../../errors.ts";
import type { Machine } from "../../system/host.ts";
import { awsConfigPath, awsCredentialsPath } from "./paths.ts";
import {
  blockOf,
  INHERITED_TITLE,
  type IniLine,
  type IniSection,
  isBlock,
  nameOf,
  parseIni,
  profileName,
} from "./syntax.ts";

/** Values by lower-case name. `blockOf` parses a nested value. */
export type Settings = ReadonlyMap<string, string>;

export interface AwsFile {
  path: string;
  /** The encoding in which the sections' text gives back the file's exact bytes. */
  encoding: "utf8" | "latin1";
  sections: IniSection[];
  /** The settings of `[DEFAULT]`. */
  inherited: Settings;
  /** Why an existing file could not be read. botocore silently treats such a file as empty. */
  unreadable?: string;
}

export interface AwsFiles {
  config: AwsFile;
  credentials: AwsFile;
  /** Each profile's sections. If the config file spells a header in several ways, only the last one counts. */
  profiles: ReadonlyMap<string, { config?: IniSection; credentials?: IniSection }>;
}

export interface SyntaxProblem {
  line: number;
  /** A sentence about the line, without a full stop. */
  reason: string;
}

export function readAwsFiles(machine: Machine): AwsFiles {
  const { AWS_CONFIG_FILE, AWS_SHARED_CREDENTIALS_FILE } = machine.env;
  const read = (path: string, variable: string | undefined): AwsFile =>
    variable === "" ? parseAwsFile(path, Buffer.alloc(0)) : readAwsFile(path);
  return combineFiles(
    read(awsConfigPath(machine), AWS_CONFIG_FILE),
    read(awsCredentialsPath(machine), AWS_SHARED_CREDENTIALS_FILE),
  );
}

/** Reads and parses an AWS file. Anything but a regular file, such as /dev/null or a pipe, counts as empty. */
export function readAwsFile(path: string): AwsFile {
  try {
    return parseAwsFile(path, statSync(path).isFile() ? readFileSync(path) : Buffer.alloc(0));
  } catch (error) {
    const isMissing = ["ENOENT", "ENOTDIR"].includes(systemCode(error));
    return { ...parseAwsFile(path, Buffer.alloc(0)), unreadable: isMissing ? undefined : systemCode(error) };
  }
}

export function parseAwsFile(path: string, bytes: Buffer): AwsFile {
  const encoding = isUtf8(bytes) ? "utf8" : "latin1";
  const sections = parseIni(bytes.toString(encoding));
  const shared = sections.filter(({ title }) => title === INHERITED_TITLE);
  return { path, encoding, sections, inherited: new Map(shared.flatMap(ownSettings)) };
}

export function combineFiles(config: AwsFile, credentials: AwsFile): AwsFiles {
  const profiles = new Map<string, { config?: IniSection; credentials?: IniSection }>();
  for (const section of config.sections) {
    const name = profileName(section);
    if (name !== undefined) profiles.set(name, { config: section });
  }
  for (const section of credentials.sections.filter(isNamedSection)) {
    profiles.set(section.title, { ...profiles.get(section.title), credentials: section });
  }
  return { config, credentials, profiles };
}

export function isNamedSection(section: IniSection): section is IniSection & { title: string } {
  return section.title !== undefined && section.title !== INHERITED_TITLE;
}

export function ownSettings({ lines }: IniSection): [string, string][] {
  return lines.flatMap(({ key, value }): [string, string][] => (key && value !== undefined ? [[key, value]] : []));
}

/** Returns a section's settings, including those that it inherits. */
export function settingsOf(file: AwsFile, section: IniSection | undefined): Settings {
  return new Map(section && [...file.inherited, ...ownSettings(section)]);
}

/** Returns a profile's settings, if it exists. The credentials file can hold any setting, and wins. */
export function profileSettings(files: AwsFiles, name: string): Settings {
  const { config, credentials } = files.profiles.get(name) ?? {};
  return new Map([...settingsOf(files.config, config), ...settingsOf(files.credentials, credentials)]);
}

/** Returns the settings of `[services NAME]` or `[sso-session NAME]`. */
export function namedSettings({ config }: AwsFiles, kind: "services" | "sso-session", name: string): Settings {
  const section = config.sections.findLast((candidate) => nameOf(candidate, kind) === name);
  return settingsOf(config, section);
}

export function activeProfileName({ env }: Machine): string {
  return env.AWS_PROFILE || env.AWS_DEFAULT_PROFILE || "default";
}

/** Returns the settings of the profile that the environment selects. */
export function activeProfile(machine: Machine): Settings {
  return profileSettings(readAwsFiles(machine), activeProfileName(machine));
}

/** Lists the errors for which botocore refuses the file, so that every `aws` command fails. */
export function syntaxErrorsIn(file: AwsFile, machine: Machine): SyntaxProblem[] {
  const lines = file.sections.flatMap((section) => section.lines);
  const mustBeUtf8 = file.encoding !== "utf8" && readsUtf8(machine);
  const invalidBlocks = new Set(findInvalidBlocks(file));
  const reasonAt = (line: IniLine): string | undefined => {
    if (mustBeUtf8 && !isUtf8(Buffer.from(line.text, "latin1"))) return "It is not UTF-8 text";
    return line.fault ?? (invalidBlocks.has(line) ? "An indented line under it is not `name = value`" : undefined);
  };
  const faults = lines.flatMap((line) => {
    const reason = reasonAt(line);
    return reason ? [{ line: line.number, reason }] : [];
  });
  const isUtf16 = /^(?:\xff\xfe|\xfe\xff|.?\0)/.test(lines[0]?.text ?? "");
  return isUtf16 && faults.length > 0 ? [{ line: 1, reason: "It is UTF-16 text" }] : faults;
}

function findInvalidBlocks({ sections }: AwsFile): IniLine[] {
  const ordinary = sections.filter(isNamedSection);
  const uses = new Map<string | undefined, number>();
  for (const [key] of ordinary.flatMap(ownSettings)) uses.set(key, (uses.get(key) ?? 0) + 1);
  // botocore parses a nested value of `[DEFAULT]` only if some section inherits it.
  const isOpened = (section: IniSection, { key }: IniLine): boolean =>
    isNamedSection(section) || (uses.get(key) ?? 0) < ordinary.length;
  return sections.flatMap((section) =>
    section.lines.filter(
      (line) => line.value && isBlock(line.value) && !blockOf(line.value) && isOpened(section, line),
    ),
  );
}

/** Tests whether Python reads files as UTF-8. It uses the locale's encoding, which on Windows is a code page. */
function readsUtf8({ env, platform }: Machine): boolean {
  const charset = /\.([^@]+)/.exec(env.LC_ALL || env.LC_CTYPE || env.LANG || "")?.[1] ?? "utf8";
  return platform !== "win32" && /^utf-?8$/i.test(charset);
}

function isUtf8(bytes: Buffer): boolean {
  return process.getBuiltinModule("node:buffer").isUtf8(bytes);
}
