import { type Oidc2awsError, usageError } from "../../errors.ts";
import { isPlainWord } from "../../system/files/plain-path.ts";
import { quotePosix } from "../../system/process/words.ts";

/**
 * Builds a `credential_process` value that every SDK splits back into `words`, the first of which is an absolute path.
 * On Windows no quoting works for all SDKs, so each word must be plain.
 */
export function processCommand(words: readonly string[], platform: NodeJS.Platform): string {
  if (platform === "win32") return words.map(requirePlainWord).join(" ");
  const [program = "", ...args] = words;
  // Keep the leading slash outside the quotes, because the Go SDK v2 strips what looks like an outer pair.
  const root = program.startsWith("/") ? "/" : "";
  return [root + quoteForPosix(program.slice(root.length)), ...args.map(quoteForPosix)].join(" ");
}

/** Explains which SDKs would misread a `credential_process` value, or returns undefined if none would. */
export function explainMisreading(line: string, platform: NodeJS.Platform): string | undefined {
  if (platform === "win32") {
    if (line.includes('"')) return "its command has quotes, so Go and Rust programs such as Terraform cannot start it.";
    if (/[^\0-\x7f]/.test(line)) return "its command is not ASCII, and the AWS CLI and the SDKs decode it differently.";
    const isRunByCmd = /^(\S*\\)?cmd(\.exe)?\s/i.test(line);
    const special = isRunByCmd ? undefined : /[&|<>^]|%\w+%/.exec(line)?.[0];
    if (special) return `its command has ${special}, which cmd.exe acts on, while the AWS CLI uses no shell.`;
  } else if (/^(["']).*\1$/.test(line)) {
    return "its command starts and ends with a quote, and Go programs such as Terraform strip that pair.";
  }
  return /\s[#;]/.test(line) ? "its command has a # or ; that starts a comment for some SDKs only." : undefined;
}

function quoteForPosix(word: string): string {
  if (/[\n\r]/.test(word)) throw unwritable(word, "a line break");
  // The JS SDK v3 and Go SDK v2 end the value at a space before `#` or `;`, even inside quotes.
  return quotePosix(word).replace(/(\s)(?=[#;])/g, "$1''");
}

function requirePlainWord(word: string): string {
  if (!isPlainWord(word)) throw unwritable(word, "a space, an accent or a character that is special to cmd.exe");
  return word;
}

function unwritable(word: string, what: string): Oidc2awsError {
  return usageError(
    `No profile can name ${JSON.stringify(word)}: it holds ${what}, which the AWS SDKs would misread.`,
    "Move it to a plainer path, and run the command again.",
  );
}
