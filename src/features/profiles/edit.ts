import { type IniLine, type IniSection, intendedProfileName, parseIni, textOf } from "../../aws/files/syntax.ts";

// The comment that lists the keys we manage, so that the user's own lines in the same profile are kept.
const MARKER = "# managed by oidc2aws profiles: ";

export interface Profile {
  name: string;
  settings: Record<string, string>;
}

export interface ProfileEdit {
  text: string;
  written: string[];
  removed: string[];
  /** The removed profiles whose section stays, for the user's own keys. */
  vacated: string[];
  /** The wanted names that the user's own profiles already have. */
  skipped: string[];
}

/** Tests whether every SDK can read a name in a section header. */
export function isProfileName(name: string): boolean {
  return /^[\w@+.%:/-]+$/.test(name);
}

export function renderProfile(profile: Profile, eol = "\n"): string {
  const header = profile.name === "default" ? "[default]" : `[profile ${profile.name}]`;
  return header + eol + managedLines(profile.settings, eol);
}

/**
 * Updates the managed profiles in `text` to match `wanted`, and changes no other character. An unwanted managed profile
 * is removed if `shouldRemove` says so. Some tools drop comments when they save the file, so `unmarkedKeys` says which
 * keys are ours in a profile that has no marker.
 */
export function editProfiles(
  text: string,
  wanted: readonly Profile[],
  shouldRemove: (name: string, section: IniSection) => boolean,
  unmarkedKeys: (name: string, section: IniSection) => string[] | undefined = () => undefined,
): ProfileEdit {
  const eol = text.includes("\r\n") ? "\r\n" : "\n";
  const sections = parseIni(text);
  const written: string[] = [];
  const removed: string[] = [];
  const vacated: string[] = [];
  const skipped = new Set<string>();
  const profiles = new Map(wanted.map((profile) => [profile.name, profile]));

  // Go from last to first, so that each removal also removes the blank line that was added with the profile.
  let tail = "";
  let dropsLineBreak = false;
  for (const section of sections.toReversed()) {
    const name = intendedProfileName(section);
    const profile = name === undefined ? undefined : profiles.get(name);
    let own: string = textOf(section.lines);
    let isSectionRemoved = false;
    const keys = managedKeys(section) ?? (name === undefined ? undefined : unmarkedKeys(name, section));
    if (keys && profile) {
      const updated = rewrite(section, keys, profile.settings, eol);
      if (updated !== own) written.push(profile.name);
      own = updated;
    } else if (keys && name !== undefined && shouldRemove(name, section)) {
      removed.push(name);
      const theirs = section.lines.slice(1).filter((line) => !isManaged(line, keys));
      isSectionRemoved = theirs.every((line) => line.key === undefined);
      if (!isSectionRemoved) vacated.push(name);
      own = (isSectionRemoved ? "" : section.lines[0]?.text) + textOf(theirs);
    } else if (profile) {
      skipped.add(profile.name);
    }
    if (dropsLineBreak) own = withoutSeparator(own, tail, eol);
    tail = own + tail;
    dropsLineBreak = isSectionRemoved;
  }

  written.reverse();
  const present = new Set(sections.map(intendedProfileName));
  for (const profile of wanted.filter(({ name }) => !present.has(name))) {
    tail += (tail ? eol : "") + renderProfile(profile, eol);
    written.push(profile.name);
  }
  return { text: tail, written, removed: removed.reverse(), vacated, skipped: [...skipped].reverse() };
}

export function hasMarker(section: IniSection): boolean {
  return section.lines.some(isMarker);
}

function isMarker(line: IniLine): boolean {
  return line.text.trimStart().startsWith(MARKER);
}

function managedLines(settings: Record<string, string>, eol: string, indent = ""): string {
  const lines = Object.entries(settings).map(([key, value]) => `${indent}${key} = ${value}`);
  return [MARKER + Object.keys(settings).join(", "), ...lines, ""].join(eol);
}

function managedKeys(section: IniSection): string[] | undefined {
  return section.lines.find(isMarker)?.text.trimStart().slice(MARKER.length).trim().split(", ");
}

function isManaged(line: IniLine, keys: readonly string[]): boolean {
  return isMarker(line) || (line.key !== undefined && keys.includes(line.key));
}

function rewrite(section: IniSection, keys: readonly string[], wanted: Record<string, string>, eol: string): string {
  const theirs = section.lines.filter((line) => !isManaged(line, keys));
  // Skip a key that the user has set: a second copy would make the file invalid.
  const settings = Object.entries(wanted).filter(([key]) => !theirs.some((line) => line.key === key));
  const firstManaged = section.lines.findIndex((line) => isManaged(line, keys));
  const position = Math.max(firstManaged, 1);
  // Match the next key's indentation, or that key would parse as a continuation of our last line.
  const next = section.lines.slice(position).find((line) => line.key !== undefined);
  const ours = managedLines(Object.fromEntries(settings), eol, /^[ \t]*/.exec(next?.text ?? "")?.[0]);
  const head = textOf(theirs.slice(0, position));
  return head + (/[\r\n]$/.test(head) ? "" : eol) + ours + textOf(theirs.slice(position));
}

/** Drops the line break that came before a removed profile, unless that would join two lines. */
function withoutSeparator(before: string, after: string, eol: string): string {
  if (!before.endsWith(eol)) return before;
  const shorter = before.slice(0, -eol.length);
  return after === "" || shorter === "" || shorter.endsWith("\n") ? shorter : before;
}
