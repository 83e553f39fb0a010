// Matches control characters and direction overrides, with which text could rewrite a terminal.
const UNPRINTABLE = /[^\n\x20-\x7e\xa0-\u061b\u061d-\u200d\u2010-\u2027\u202f-\u2065\u206a-\uffff]/g;
const JWT = /eyJ[\w-]{8,}\.[\w-]*\.?[\w-]*/g;
const MAX_QUOTE_LENGTH = 400;

export function printable(text: string): string {
  return text.replace(UNPRINTABLE, "\ufffd");
}

export function isOneLine(text: string): boolean {
  return !text.includes("\n") && printable(text) === text;
}

/** Makes outside text safe to quote: one short printable line, with JWTs and the given secrets removed. */
export function sanitize(value: unknown, secrets: readonly (string | undefined)[] = []): string {
  let text = String(value).replace(JWT, "[token]");
  for (const secret of secrets) {
    if (secret) text = text.replaceAll(secret, "[secret]").replaceAll(encodeURIComponent(secret), "[secret]");
  }
  text = printable(text.replace(/\s+/g, " ").trim());
  return text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}...` : text;
}

/** Formats a duration as `45s`, `12m` or `1h30m`. */
export function formatDuration(ms: number): string {
  const seconds = Math.round(Math.abs(ms) / 1000);
  if (seconds < 120 && seconds !== 60) return `${seconds}s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes}m`;
  return `${Math.floor(minutes / 60)}h${minutes % 60 ? `${minutes % 60}m` : ""}`;
}

/** Joins the first `max` items with commas, and says how many more there are. */
export function formatList(items: readonly string[], max: number): string {
  return items.slice(0, max).join(", ") + (items.length > max ? ` and ${items.length - max} more` : "");
}

/** Parses a JSON object, or returns undefined. The parse error is dropped because it would quote the text. */
export function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
