import { sanitize } from "../system/text.ts";

export type Claims = Record<string, unknown>;

/** The claims that AWS reads from an ID token. They are cached with a role, so a later hop needs no token. */
export interface WebIdentity {
  iss: string;
  /** The audience as trust policies see it: `azp` if the token has one. */
  aud: string;
  sub: string;
  email?: string;
  /** The source of the session name, before illegal characters are replaced. */
  name: string;
}

export function webIdentityOf(claims: Claims): WebIdentity {
  const text = (value: unknown): string | undefined => (typeof value === "string" && value ? value : undefined);
  const sub = String(claims.sub);
  const email = text(claims.email);
  return {
    iss: String(claims.iss),
    aud: text(claims.azp) ?? [claims.aud ?? []].flat().join(", "),
    sub,
    email,
    name: email ?? text(claims.preferred_username) ?? sub,
  };
}

export function describeIdentity({ iss, aud, sub, email }: WebIdentity): string {
  return `iss=${sanitize(iss)} aud=${sanitize(aud)} sub=${sanitize(sub)} email=${sanitize(email ?? "(none)")}`;
}
