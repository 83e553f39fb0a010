import type { Claims } from "../aws/web-identity.ts";

export interface IdToken {
  jwt: string;
  claims: Claims;
}

/** Who is signed in. Everything cached for a person is keyed by `account`, and so is never served to another. */
export interface Identity {
  account: string;
  /** Where a token is at hand without the store: a ready-made one, or one from a login just now. */
  token?: IdToken;
}
