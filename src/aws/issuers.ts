// What IAM knows about particular OIDC issuers.

/** Google is built in, and needs no IAM OIDC provider. */
export const GOOGLE = "accounts.google.com";

/** Issuers that serve all of a vendor's customers. IAM refuses a new statement for one that does not test `sub`. */
export const SHARED_ISSUERS = [
  "gitlab.com",
  "token.actions.githubusercontent.com",
  "agent.buildkite.com",
  "app.terraform.io",
  "oidc.codefresh.io",
  "scalr.io",
];

export const ENTRA_ISSUER =
  /^(?:login\.(?:partner\.)?microsoftonline\.\w+|sts\.(?:windows\.net|chinacloudapi\.cn)|[\w-]+\.(?:ciam|b2c)login\.com)\//;

/** Returns an issuer as IAM writes it in ARNs and condition keys. */
export function issuerKey(iss: string): string {
  return iss.replace(/^https?:\/\//, "");
}
