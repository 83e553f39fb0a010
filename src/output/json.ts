import type { RoleCredentials } from "../aws/hop.ts";

/** RFC 3339 in UTC, to the second. */
export function timestamp(epochMs: number): string {
  return `${new Date(epochMs).toISOString().slice(0, 19)}Z`;
}

export function credentialProcessJson(credentials: RoleCredentials): string {
  const document = {
    Version: 1,
    AccessKeyId: credentials.accessKeyId,
    SecretAccessKey: credentials.secretAccessKey,
    SessionToken: credentials.sessionToken,
    Expiration: timestamp(credentials.expiresAt),
    AccountId: credentials.accountId,
  };
  return `${JSON.stringify(document)}\n`;
}

/** Indented, and with nothing in it that a terminal would act on. */
export function prettyJson(value: unknown): string {
  const escaped = JSON.stringify(value, null, 2).replace(
    /[\x7f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return `${escaped}\n`;
}
