import { type Oidc2awsError, usageError } from "../errors.ts";
import { quotePosix } from "../system/process/words.ts";

/**
 * A `credential_process` value that splits into `words` under botocore, `sh -c` and `cmd /C` alike.
 * It never starts with a quote, because Go and cmd.exe strip what looks like an outer pair. The first word must
 * be an absolute path: its root stays bare.
 */
export function processCommand(words: readonly string[], platform: NodeJS.Platform): string {
  const quote = platform === "win32" ? quoteForWindows : quoteForPosix;
  const [program = "", ...args] = words;
  const root = (platform === "win32" ? /^(?:[a-z]:|\\\\[\w.-]+)/i : /^\//).exec(program)?.[0] ?? "";
  return [root + quote(program.slice(root.length)), ...args.map(quote)].join(" ");
}

function quoteForPosix(word: string): string {
  if (/[\n\r]/.test(word)) throw unwritable(word, "a line break");
  // The JS and Go parsers end the value at a space before `#` or `;`, even inside quotes.
  return quotePosix(word).replace(/(\s)(?=[#;])/g, "$1''");
}

function quoteForWindows(word: string): string {
  if (/["%\n\r]|\s[#;]/.test(word)) throw unwritable(word, 'one of " % or a space before # or ;');
  return /^[\w\\/:.@+-]+$/.test(word) ? word : `"${word}"`;
}

function unwritable(word: string, what: string): Oidc2awsError {
  return usageError(
    `No profile can name ${JSON.stringify(word)}: it holds ${what}, which the AWS SDKs would misread.`,
    "Move it to a plainer path, and run the command again.",
  );
}
