import { readFileSync, statSync } from "node:fs";
import { awsConfigPath, awsCredentialsPath } from "../../aws/files/paths.ts";
import { userEnvironment } from "../../aws/undo-record.ts";
import type { Chain } from "../../config/chain.ts";
import type { Machine } from "../../system/host.ts";

// Finds the regions in an AWS file by a search, because parsing a large one would slow the cache hit of `-env`.
const REGION_SETTING = /^[ \t]*region[ \t]*[=:][ \t]*([^\s#;]+)/gim;

/** Returns the region to export: the role's own, or else the top-level `Region` if that overrides no other. */
export function regionToExport(machine: Machine, { region, configuredRegion }: Chain): string | undefined {
  if (region || !configuredRegion) return region;
  return mayExportRegion(machine, configuredRegion) ? configuredRegion : undefined;
}

/** Tests whether exporting a region would override no other: a variable's, or that of any profile. */
export function mayExportRegion(machine: Machine, region: string): boolean {
  const own = { ...machine, env: userEnvironment(machine) };
  if (own.env.AWS_REGION || own.env.AWS_DEFAULT_REGION) return false;
  const text = [awsConfigPath(own), awsCredentialsPath(own)].map(readIfRegular).join("\n");
  return [...text.matchAll(REGION_SETTING)].every(([, other]) => other === region);
}

/** Reads a regular file. A pipe is left alone, since reading would empty it for the program that it is meant for. */
function readIfRegular(path: string): string {
  try {
    return statSync(path).isFile() ? readFileSync(path, "utf8") : "";
  } catch {
    return "";
  }
}
