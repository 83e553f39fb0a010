// Strangers at the providers where people log in.
import { ENTRA_ISSUER, GOOGLE } from "../../../aws/issuers.ts";
import { ABSENT, ANY, type Claims, COMMON_CLAIMS, certainly, OWN_EMAIL, perhaps, type Stranger } from "./claims.ts";

const WILDCARD_SUB = "a wildcard in sub may match more users than was meant";

const COMPANY_CLAIMS: Claims = {
  ...COMMON_CLAIMS,
  sub: [
    ...certainly("{id}", "{id}-{id}-{id}-{id}-{id}", "00u{id}", "auth0|{id}", "google-oauth2|{id}"),
    ...perhaps(WILDCARD_SUB, "{*}{new}{*}"),
  ],
  email: [...OWN_EMAIL, ...perhaps("at some providers users can change their own email address", "{*}")],
  // Facebook and Login with Amazon, which are built into IAM, use these for the client and the user.
  app_id: [ANY, ABSENT],
  id: [...certainly("{id}"), ABSENT],
  user_id: [...certainly("{id}", "amzn1.account.{id}"), ABSENT],
};

const GOOGLE_SUB = [...certainly("1{id}"), ...perhaps(WILDCARD_SUB, "{new}")];
const OTHER_GOOGLE_CLIENT = certainly("{id}.apps.googleusercontent.com");
const AT_GOOGLE: Stranger[] = [
  // A number in `aud` is the `azp` of one service account, which no stranger's token has.
  { claims: { ...COMMON_CLAIMS, aud: certainly("{non-number}"), sub: GOOGLE_SUB, email: OWN_EMAIL } },
  {
    who: "The owner of any app that one of these users logs in to with Google",
    fix: `Also test ${GOOGLE}:aud for your own client ID.`,
    claims: { ...COMMON_CLAIMS, aud: OTHER_GOOGLE_CLIENT, oaud: OTHER_GOOGLE_CLIENT, sub: GOOGLE_SUB, email: [ANY] },
  },
];

export function strangersAtProvider(issuer: string): Stranger[] {
  if (issuer === GOOGLE) return AT_GOOGLE;
  // Entra ID does not verify the email claim.
  return [{ claims: ENTRA_ISSUER.test(issuer) ? { ...COMPANY_CLAIMS, email: [ANY, ABSENT] } : COMPANY_CLAIMS }];
}
