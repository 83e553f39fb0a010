import { Oidc2awsError, systemCode } from "../../errors.ts";
import { readAtMost } from "../../system/files/read.ts";

const LARGEST_TOKEN_FILE_BYTES = 1024 * 1024;

export function tokenInFile(path: string): string {
  let problem = "it is over the limit of 1 MB";
  try {
    const bytes = readAtMost(path, LARGEST_TOKEN_FILE_BYTES);
    if (bytes) return bytes.toString(bytes[0] === 0xff ? "utf16le" : "utf8");
  } catch (error) {
    problem = systemCode(error);
  }
  const message = `Cannot read TokenFile ${path}: ${problem}.`;
  throw new Oidc2awsError("TOKEN_UNAVAILABLE", message, "Check the path, and that the token is mounted there.");
}
