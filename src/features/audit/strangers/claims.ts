// Building blocks for describing whom a policy should keep out. The templates are explained in pattern.ts.
import type { KeyValues } from "../evaluate.ts";
import { template } from "../pattern.ts";

/** The possible values of each claim. A name with a colon is a whole condition key. */
export type Claims = Readonly<Record<string, readonly KeyValues[]>>;

/** A kind of token holder whom no policy means to admit. */
export interface Stranger {
  /** Names them, as the subject of "gets in". Without it they are anyone who can log in to the client. */
  who?: string;
  /** Says how to keep them out. Without it, the fix is `trust-policy`. */
  fix?: string;
  claims: Claims;
}

export const ABSENT: KeyValues = {};
export const ANY: KeyValues = { pattern: template("{*}") };
export const ANY_LIST: KeyValues = { ...ANY, isList: true };

export function certainly(...templates: string[]): KeyValues[] {
  return templates.map((text) => ({ pattern: template(text) }));
}

export function perhaps(doubt: string, ...templates: string[]): KeyValues[] {
  return templates.map((text) => ({ pattern: template(text), doubt }));
}

export const OWN_NAME = certainly("{new}");
export const WILDCARD_EMAIL = perhaps("a wildcard in email admits every address that matches", "{*}{new}{*}");

const PUBLIC_MAIL = ["gmail.com", "outlook.com", "hotmail.com", "yahoo.com", "icloud.com", "proton.me"];
const OWN_DOMAINS = ["{new-label}.{label}", "{new-label}.co.{label}", "{new-label}.com.{label}", "{name}.{id}"];
/** Anyone can register a domain, or an address at a public mail service. */
export const OWN_EMAIL = [
  ...certainly(...OWN_DOMAINS.map((domain) => `{name}@${domain}`), ...PUBLIC_MAIL.map((domain) => `{new}@${domain}`)),
  ...WILDCARD_EMAIL,
  ABSENT,
];

// RFC 8176's values, and Cognito's. Any other value is likely to name a group.
const LOGIN_METHODS = "unauthenticated authenticated wia rsa user fpt face pin swk hwk sms otp mfa pwd".split(" ");
const AMR: KeyValues[] = [
  ABSENT,
  { isList: true, texts: LOGIN_METHODS },
  { isList: true, pattern: template("{*}{new}{*}"), doubt: "it depends on what the provider puts in amr" },
];

/** A stranger picks the audience at a CI system, and the client at any other provider. */
export const COMMON_CLAIMS: Claims = { aud: [ANY], oaud: [ANY], amr: AMR, email: [ABSENT] };
