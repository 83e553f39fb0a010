import { parse, TomlError } from "smol-toml";
import { configError } from "../errors.ts";
import { SINGLE_QUOTES_HINT } from "./fields.ts";
import { MAX_LINE_SEARCHED, type Source } from "./location.ts";

const STRING_OR_COMMENT = /"""[\s\S]*?"""|'{3}[\s\S]*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*/g;
// The same, but a string needs no end, so that a whole file is scanned only once.
const OPEN_STRING_OR_COMMENT = /"""[\s\S]*?(?:"""|$)|'{3}[\s\S]*?(?:'{3}|$)|"(?:[^"\\\n]+|\\.)*"?|'[^'\n]*'?|#.*/;
const UNICODE_SPACE = /[\u00a0\u2000-\u200f\u202f\u2060\u3000\ufeff]/;

export function parseToml({ file, text }: Source): Record<string, unknown> {
  try {
    return parse(UNICODE_SPACE.test(text) ? withPlainSpaces(text) : text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // Keep only the first line of the parser's message: the rest quotes the file, which can hold the client secret.
    const complaint = (error.message.split("\n")[0] as string).replace("Invalid TOML document: ", "");
    const [cause, hint] = diagnose(text.split("\n")[error.line - 1]?.slice(0, MAX_LINE_SEARCHED) ?? "", complaint);
    throw configError(`${file}:${error.line}: ${cause}`, hint);
  }
}

/** Replaces the non-breaking spaces that text copied from a web page or chat has, except inside strings. */
function withPlainSpaces(text: string): string {
  const pattern = new RegExp(`(${OPEN_STRING_OR_COMMENT.source})|${UNICODE_SPACE.source}`, "g");
  return text.replace(pattern, (_match, kept: string | undefined) => kept ?? " ");
}

function diagnose(line: string, complaint: string): [cause: string, hint: string] {
  const syntax = line.replace(STRING_OR_COMMENT, (part) => (part.startsWith("#") ? "" : '""'));
  if (/[\u2018-\u201f\xab\xbb]/.test(syntax)) {
    return ["This line has curly quotes.", 'Replace them with straight ones ("), and edit the file as plain text.'];
  }
  if (/^\s*```/.test(syntax)) return ["This line is a Markdown code fence.", "Remove it, and the closing one."];
  if (complaint.includes("redefine")) return ["This key or table is set twice.", "Remove or rename one of the two."];
  if (/escape/.test(complaint)) {
    return ["A backslash in double quotes starts an escape.", SINGLE_QUOTES_HINT];
  }
  if (/^\s*[\w.-]+\s*=\s*$/.test(syntax)) return ["This key has no value.", "Give it one, or remove the line."];
  if (/=\s*(?:True|False|TRUE|FALSE|[Yy]es|[Nn]o)\s*$/.test(syntax)) {
    return ["The value on this line is not one that TOML knows.", "Write true or false, in lower case."];
  }
  if (/^\s*[\w.-]+\s*=\s*\[?\s*[^\s"'[\]{]|^\s*arn:/.test(syntax)) {
    return ["The value on this line is not in quotes.", 'Write text as Key = "value".'];
  }
  if (/^\s*[\w-]+\s*:/.test(syntax)) return ["This line has a colon in place of =.", 'Write it as Key = "value".'];
  return [`This is not valid TOML: ${complaint}.`, "Look for a missing quote, comma or bracket here or just above."];
}
