import { readAwsFile } from "./files/read.ts";
import type { IniSection } from "./files/syntax.ts";

export * from "./files/paths.ts";
export * from "./files/syntax.ts";

export function readIni(path: string): IniSection[] {
  return readAwsFile(path).sections;
}
