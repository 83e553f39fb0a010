import { awsConfigPath, awsCredentialsPath } from "../../aws/files/paths.ts";
import { readAwsFile } from "../../aws/files/read.ts";
import { settingOf } from "../../aws/files/syntax.ts";
import { userEnvironment } from "../../aws/undo-record.ts";
import type { Machine } from "../../system/host.ts";

/** Tests whether exporting the top-level `Region` would override no other: a variable's, or that of any profile. */
export function mayExportRegion(machine: Machine, region: string): boolean {
  const env = userEnvironment(machine);
  if (env.AWS_REGION || env.AWS_DEFAULT_REGION) return false;
  const own = { ...machine, env };
  const sections = [awsConfigPath(own), awsCredentialsPath(own)].flatMap((path) => readAwsFile(path).sections);
  return sections.every((section) => (settingOf(section, "region") || region) === region);
}
