// Parses the AWS files as botocore 1.43 does with Python's `configparser`.
import { splitWords } from "../../system/process/words.ts";

/** One line of the file. Joining every `text` gives the file back. */
export interface IniLine {
  /** Includes the line ending. */
  text: string;
  /** Starts at 1. */
  number: number;
  /** The setting that the line starts or, as in a nested `s3 =` block, continues. */
  key?: string;
  /** Set on a setting's first line: the whole value, with a line break before each continuation line. */
  value?: string;
  /** Why botocore refuses the file at this line. It never quotes a value. */
  fault?: string;
}

export interface IniSection {
  /** The exact text between the brackets. Undefined for the lines before the first header. */
  title: string | undefined;
  /** Starts with the header. */
  lines: IniLine[];
}

/** The section whose settings every other section in the file inherits. It is not a profile. */
export const INHERITED_TITLE = "DEFAULT";

// Python's white space, which is not quite JavaScript's.
// biome-ignore lint/suspicious/noControlCharactersInRegex: Python counts these separators as white space
const NOT_SPACE = /[^\t-\r\x1c-\x20\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: and these as line ends within a value
const NESTED_LINE_END = /[\n\v\f\x1c-\x1e\x85\u2028\u2029]/;
// The second form is a UTF-8 byte-order mark that was read as Latin-1.
const BYTE_ORDER_MARK = /^(?:\ufeff|\xef\xbb\xbf)/;

/** Parses INI text and continues past errors, so that a file which botocore refuses can still be edited. */
export function parseIni(text: string): IniSection[] {
  let section: IniSection = { title: undefined, lines: [] };
  const sections = [section];
  let open: { line: IniLine; indent: number; blanks: number } | undefined;

  for (const [index, raw] of (text.match(/[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n/g) ?? []).entries()) {
    const line: IniLine = { text: raw, number: index + 1 };
    const indent = raw.search(NOT_SPACE);
    let content = strip(raw);
    if (BYTE_ORDER_MARK.test(raw) && (index === 0 || !/[=:]/.test(raw))) {
      line.fault = "It starts with a byte-order mark";
      content = strip(raw.replace(BYTE_ORDER_MARK, ""));
    }

    if (content === "" || /^[#;]/.test(content)) {
      if (open && content === "") open.blanks++;
    } else if (open && indent > open.indent) {
      line.key = open.line.key;
      open.line.value += "\n".repeat(open.blanks + 1) + content;
      open.blanks = 0;
    } else if (content.startsWith("[") && content.lastIndexOf("]") > 1) {
      section = { title: content.slice(1, content.lastIndexOf("]")), lines: [] };
      sections.push(section);
      open = undefined;
    } else {
      const delimiter = content.search(/[=:]/);
      if (section.title === undefined) line.fault ??= "It comes before the first [section]";
      if (delimiter < 1) line.fault ??= "It is not a [section], a comment or `name = value`";
      // Give even a bad line a key, so that the profile editor keeps it as the user's own text.
      line.key = delimiter < 0 ? "" : strip(content.slice(0, delimiter)).toLowerCase();
      line.value = strip(content.slice(delimiter + 1));
      open = { line, indent, blanks: 0 };
    }
    section.lines.push(line);
  }
  markDuplicates(sections);
  return sections;
}

function markDuplicates(sections: readonly IniSection[]): void {
  const headers = new Map<string | undefined, IniLine>();
  const inherited = new Map<string, IniLine>();
  for (const { title, lines } of sections) {
    const [header] = lines;
    const earlier = headers.get(title);
    if (header && earlier) header.fault ??= `It repeats the section [${title}] of line ${earlier.number}`;
    else if (header && title !== INHERITED_TITLE) headers.set(title, header);

    const settings = title === INHERITED_TITLE ? inherited : new Map<string, IniLine>();
    for (const line of lines) {
      if (!line.key || line.value === undefined) continue;
      const first = settings.get(line.key);
      if (first) line.fault ??= `It repeats the setting of line ${first.number}`;
      else settings.set(line.key, line);
    }
  }
}

function strip(text: string): string {
  let end = text.length;
  while (end > 0 && !NOT_SPACE.test(text.charAt(end - 1))) end--;
  return end === 0 ? "" : text.slice(text.search(NOT_SPACE), end);
}

export function textOf(lines: readonly IniLine[]): string {
  return lines.map((line) => line.text).join("");
}

/** Returns a section's own value for a key, ignoring what it inherits. */
export function settingOf(section: IniSection, key: string): string | undefined {
  return section.lines.findLast((line) => line.key === key && line.value !== undefined)?.value;
}

export function isBlock(value: string): boolean {
  return value.startsWith("\n");
}

/** Parses the settings under a key such as `s3 =`. Returns undefined for a plain value, or if a line has no `=`. */
export function blockOf(value: string | undefined): Map<string, string> | undefined {
  if (!value || !isBlock(value)) return undefined;
  const lines = value.split(NESTED_LINE_END).filter((line) => NOT_SPACE.test(line));
  if (lines.some((line) => !line.includes("="))) return undefined;
  return new Map(
    lines.map((line) => [strip(line.slice(0, line.indexOf("="))), strip(line.slice(line.indexOf("=") + 1))]),
  );
}

/** Returns the profile name of a section in the config file. In the credentials file, the title is the name. */
export function profileName(section: IniSection): string | undefined {
  return section.title === "default" ? section.title : nameOf(section, "profile");
}

/** Returns the profile name that the author meant. Other SDKs accept `[ profile a ]`, but botocore does not. */
export function intendedProfileName(section: IniSection): string | undefined {
  return profileName(section) ?? profileName({ ...section, title: section.title?.split("]")[0]?.trim() });
}

/** Returns the name in a header such as `[services NAME]`. */
export function nameOf({ title }: IniSection, kind: "profile" | "services" | "sso-session"): string | undefined {
  const words = title?.startsWith(kind) ? splitWords(title, "linux") : undefined;
  return words?.length === 2 ? words[1] : undefined;
}
