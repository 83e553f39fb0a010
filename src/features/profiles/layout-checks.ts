// Finds sections and keys of the AWS files that are valid INI, but do not make the profile that their author meant.
import { runsOidc2aws, SOURCE_SETTINGS } from "../../aws/ambient.ts";
import { type AwsFile, type AwsFiles, isNamedSection, ownSettings, readAwsFiles } from "../../aws/files/read.ts";
import { type IniLine, type IniSection, intendedProfileName, settingOf } from "../../aws/files/syntax.ts";
import { type CheckResult, note, problem } from "../../cli/check-result.ts";
import { closestMatch } from "../../config/suggest.ts";
import type { Machine } from "../../system/host.ts";
import { splitWords } from "../../system/process/words.ts";
import { sanitize } from "../../system/text.ts";
import { readLine } from "./line.ts";

const KEY = "credential_process";
const MAX_RESULTS = 10;

interface Fault {
  line: IniLine | undefined;
  detail: string;
  fix: string;
}

/** Reports a fault as a problem where its section calls oidc2aws, and otherwise as a note. */
export function checkLayout(machine: Machine): CheckResult[] {
  const files = readAwsFiles(machine);
  const inFile = (file: AwsFile): CheckResult[] =>
    file.sections.filter(isNamedSection).flatMap((section) => {
      const faults = [
        file === files.config ? configHeaderFault(section) : credentialsHeaderFault(section),
        keyFault(section),
        quotingFault(machine, section),
        sourceFault(files, section),
      ];
      const report = mentionsUs(section) ? problem : note;
      return faults.flatMap((fault) =>
        fault ? report(`${file.path}:${fault.line?.number}: ${fault.detail}`, fault.fix) : [],
      );
    });
  const results = [...inFile(files.config), ...inFile(files.credentials)];
  const isProblem = ({ status }: CheckResult): number => Number(status === "problem");
  return results.sort((a, b) => isProblem(b) - isProblem(a)).slice(0, MAX_RESULTS);
}

export function mentionsUs({ lines }: IniSection): boolean {
  return lines.some(({ key, text }) => key !== undefined && /cred\S*[\s_-]*proc\w*\s*[=:].*oidc2aws/i.test(text));
}

function configHeaderFault(section: IniSection & { title: string }): Fault | undefined {
  const isMeantAsProfile = ownSettings(section).some(([key]) => key === "region" || SOURCE_SETTINGS.includes(key));
  if (!isMeantAsProfile || intendedProfileName(section) !== undefined) return undefined;
  if (/^\s*(sso-session|services)\s/.test(section.title)) return undefined;
  const title = sanitize(section.title);
  const name = title.replace(/^profile\s+/i, "").replaceAll(" ", "-");
  return {
    line: section.lines[0],
    detail: `[${title}] is no profile: in this file the AWS tools read only [profile NAME] and [default].`,
    fix: `Write [${name.toLowerCase() === "default" ? "default" : `profile ${name}`}].`,
  };
}

function credentialsHeaderFault({ title, lines }: IniSection & { title: string }): Fault | undefined {
  const name = /^profile\s+(.+)/.exec(title)?.[1];
  if (!name) return undefined;
  return {
    line: lines[0],
    detail: `[${sanitize(title)}] is not the profile ${sanitize(name)}: in this file a header has no "profile".`,
    fix: `Write [${sanitize(name)}], or move the section to the AWS config.`,
  };
}

function keyFault({ lines }: IniSection): Fault | undefined {
  const indented = lines.find(({ key, value, text }) => key && value === undefined && text.trim().startsWith(KEY));
  if (indented) {
    const detail = `${KEY} is indented, so the AWS CLI reads it as part of the setting above.`;
    return { line: indented, detail, fix: "Indent it like that setting." };
  }
  const isMisspelt = ({ key = "", value }: IniLine): boolean =>
    value !== undefined && key !== KEY && /^cred.*pro/.test(key) && closestMatch(key, [KEY]) !== undefined;
  const misspelt = lines.find(isMisspelt);
  return (
    misspelt && { line: misspelt, detail: `The AWS tools ignore ${sanitize(misspelt.key)}.`, fix: `Write ${KEY}.` }
  );
}

/** Finds a call of ours that quotes keep from being split into the program and its arguments. */
function quotingFault(machine: Machine, section: IniSection): Fault | undefined {
  const line = section.lines.find(({ key }) => key === KEY);
  if (!line?.value || !runsOidc2aws(new Map(ownSettings(section))) || readLine(machine, section)) return undefined;
  const words = splitWords(line.value, machine.platform);
  if (!words) return { line, detail: `${KEY} has a quote that is not closed.`, fix: "Close it." };
  if (!/(?:^|[/\\])oidc2aws(?:\.\w+)? [^/\\]/.test(words[0] ?? "") || words.length > 1) return undefined;
  const detail = `${KEY} is quoted as a whole, so the AWS CLI takes all of it for the program's name.`;
  return { line, detail, fix: "Remove those quotes." };
}

function sourceFault({ profiles }: AwsFiles, section: IniSection): Fault | undefined {
  const source = settingOf(section, "source_profile");
  if (!source || profiles.has(source)) return undefined;
  return {
    line: section.lines.find(({ key }) => key === "source_profile"),
    detail: `source_profile names "${sanitize(source)}", which does not exist.`,
    fix: "Name a profile that does.",
  };
}
