import type { RoleCredentials } from "../aws/hop.ts";

/** Formats RFC 3339 in UTC, to the second. `toISOString` would load the time zone, and slow every cache hit. */
export function timestamp(epochMs: number): string {
  const at = new Date(epochMs);
  const padded = (parts: number[]): string[] => parts.map((part) => String(part).padStart(2, "0"));
  const day = padded([at.getUTCFullYear(), at.getUTCMonth() + 1, at.getUTCDate()]).join("-");
  return `${day}T${padded([at.getUTCHours(), at.getUTCMinutes(), at.getUTCSeconds()]).join(":")}Z`;
}

export function credentialProcessJson(credentials: RoleCredentials): string {
  const document = {
    Version: 1,
    AccessKeyId: credentials.accessKeyId,
    SecretAccessKey: credentials.secretAccessKey,
    SessionToken: credentials.sessionToken,
    Expiration: timestamp(credentials.expiresAt),
    AccountId: credentials.accountId || undefined,
  };
  return `${JSON.stringify(document)}\n`;
}

/** Formats indented JSON in ASCII only, so that it holds nothing that a terminal would act on. */
export function prettyJson(value: unknown): string {
  const escaped = JSON.stringify(value, null, 2).replace(
    /[\x7f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return `${escaped}\n`;
}
