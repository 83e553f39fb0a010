import { awsConfigPath, awsCredentialsPath } from "../../aws/files/paths.ts";
import { readAwsFile } from "../../aws/files/read.ts";
import { type IniSection, intendedProfileName, settingOf } from "../../aws/files/syntax.ts";
import type { Machine } from "../../system/host.ts";
import { hasMarker } from "./edit.ts";
import { hasManagedForm, type ProfileLine, readLine } from "./line.ts";
import { ownerFinder } from "./owner.ts";

export interface OurProfile {
  name: string;
  file: string;
  line: ProfileLine;
  /** The config that it belongs to. */
  configFile: string;
  region: string | undefined;
  /** Whether `profiles --write` would rewrite it. */
  isManaged: boolean;
}

/** Lists the profiles that run oidc2aws, whether `profiles` or the user wrote them. */
export function ourProfiles(machine: Machine): OurProfile[] {
  const awsConfig = awsConfigPath(machine);
  const ownerOf = ownerFinder(machine);
  const inFile = (file: string, nameOf: (section: IniSection) => string | undefined): OurProfile[] =>
    readAwsFile(file).sections.flatMap((section) => {
      const name = nameOf(section);
      const line = readLine(machine, section);
      if (!name || !line) return [];
      const isManaged = file === awsConfig && (hasMarker(section) || hasManagedForm(machine, name, line));
      return [{ name, file, line, configFile: ownerOf(line), region: settingOf(section, "region"), isManaged }];
    });
  return [...inFile(awsConfig, intendedProfileName), ...inFile(awsCredentialsPath(machine), ({ title }) => title)];
}
