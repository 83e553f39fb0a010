import type { Claims } from "../aws/web-identity.ts";

export interface IdToken {
  jwt: string;
  claims: Claims;
  /** The access token that came with it, kept only if it has the scope for Google's service accounts. */
  accessToken?: string;
}

/** Who is logged in. Every cache key includes `subjectHash`, so one user's entries are never served to another. */
export interface Identity {
  subjectHash: string;
  /** Set if the token did not come from the store: an external token, or one from a login just now. */
  token?: IdToken;
}
