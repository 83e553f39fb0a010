import { absolutePath } from "../system/files/paths.ts";
import { readIfPossible } from "../system/files/read.ts";
import type { Machine } from "../system/host.ts";

/** A line of `~/.aws/config` or `~/.aws/credentials`. Joining every `text` gives the file back. */
export interface IniLine {
  /** With its line ending. */
  text: string;
  /** The setting that the line starts or, as in a nested `s3 =` block, continues. */
  key?: string;
  value?: string;
}

export interface IniSection {
  /** What is between the brackets. Nothing for the lines before the first header. */
  title: string | undefined;
  /** The header first. */
  lines: IniLine[];
}

export function awsConfigPath(machine: Machine): string {
  return absolutePath(machine, machine.env.AWS_CONFIG_FILE || "~/.aws/config");
}

export function awsCredentialsPath(machine: Machine): string {
  return absolutePath(machine, machine.env.AWS_SHARED_CREDENTIALS_FILE || "~/.aws/credentials");
}

export function readIni(path: string): IniSection[] {
  return parseIni(readIfPossible(path)?.toString() ?? "");
}

export function parseIni(text: string): IniSection[] {
  let section: IniSection = { title: undefined, lines: [] };
  const sections = [section];
  let setting: { key: string; indent: number } | undefined;

  for (const line of text.match(/[^\n]*\n|[^\n]+/g) ?? []) {
    // The byte-order mark has two spellings because the profile editor reads bytes as Latin-1.
    const content = line.replace(/^(?:\ufeff|\xef\xbb\xbf)/, "");
    const title = /^\s*\[([^\]]*)\]/.exec(content)?.[1];
    const indent = content.search(/\S/);
    const equals = content.search(/[=:]/);
    if (title !== undefined) {
      section = { title: title.trim(), lines: [{ text: line }] };
      sections.push(section);
      setting = undefined;
    } else if (/^\s*(?:[#;]|$)/.test(content)) {
      section.lines.push({ text: line });
    } else if (setting && (indent > setting.indent || equals < 0)) {
      section.lines.push({ text: line, key: setting.key });
    } else {
      setting = { key: content.slice(0, equals).trim().toLowerCase(), indent };
      section.lines.push({ text: line, key: setting.key, value: content.slice(equals + 1).trim() });
    }
  }
  return sections;
}

export function textOf(lines: readonly IniLine[]): string {
  return lines.map((line) => line.text).join("");
}

/** The profile that a section of the config file defines. In the credentials file the title is the name. */
export function profileName({ title }: IniSection): string | undefined {
  return title === "default" ? title : /^profile\s+(["']?)(.*)\1$/.exec(title ?? "")?.[2];
}

export function settingOf(section: IniSection, key: string): string | undefined {
  return section.lines.findLast((line) => line.key === key && line.value !== undefined)?.value;
}
