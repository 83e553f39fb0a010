import { decodeJwt, decodeProtectedHeader } from "jose";
import { MAX_TOKEN_LENGTH } from "../aws/hop.ts";
import { Oidc2awsError } from "../errors.ts";
import { sanitize } from "../system/text.ts";
import type { IdToken } from "./types.ts";

export const STS_ALGORITHMS = ["RS256", "RS384", "RS512", "ES256", "ES384", "ES512"];

/** Decodes an ID token and refuses one that STS could never accept. It does not validate or trust the token. */
export function readIdToken(jwt: string, origin: string): IdToken {
  const refuse = (problem: string, hint: string): Oidc2awsError =>
    new Oidc2awsError("TOKEN_INVALID", `The ID token from ${origin} ${problem}.`, hint);

  if (jwt.length > MAX_TOKEN_LENGTH) {
    throw refuse(
      `has ${jwt.length} characters, over STS's limit of 20,000`,
      "Have its issuer put fewer claims in it; a list of groups is the usual cause.",
    );
  }
  let algorithm: string | undefined;
  let claims: IdToken["claims"];
  try {
    algorithm = decodeProtectedHeader(jwt).alg;
    claims = decodeJwt(jwt);
  } catch {
    throw refuse("is not a JWT", "It must be the ID token alone: three parts joined by dots.");
  }
  if (!STS_ALGORITHMS.includes(algorithm ?? "")) {
    throw refuse(
      `is signed with "${sanitize(algorithm)}", which STS does not accept`,
      `Set the client's signing algorithm to one of ${STS_ALGORITHMS.join(", ")}.`,
    );
  }
  if (typeof claims.iss !== "string" || typeof claims.sub !== "string" || !claims.sub) {
    throw refuse("has no iss or no sub claim", "Use an OpenID Connect ID token, not an access token.");
  }
  return { jwt, claims };
}
