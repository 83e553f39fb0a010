import { foreign } from "../system/text.ts";

export type Claims = Record<string, unknown>;

/** What AWS reads from an ID token. It travels with a role session, so that a later hop needs no token. */
export interface WebIdentity {
  iss: string;
  /** As trust policies see it: `azp` where there is one. */
  aud: string;
  sub: string;
  email?: string;
  /** For the session name, before it is made legal. */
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
  return `iss=${foreign(iss)} aud=${foreign(aud)} sub=${foreign(sub)} email=${foreign(email ?? "(none)")}`;
}
