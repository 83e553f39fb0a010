// The alias key `serviceAccount`, which lets a Google group decide who may use a role.
import type { Machine } from "../system/host.ts";
import type { Idp } from "./idp.ts";
import type { Config } from "./load.ts";
import { atKey, invalidAt } from "./location.ts";
import { fromOverride } from "./overrides.ts";
import { parseEndpoint } from "./regions.ts";
import type { Alias } from "./roles.ts";

export const GOOGLE_ISSUER = "https://accounts.google.com";
const GOOGLE_IAM_URL = "https://iamcredentials.googleapis.com/";
const EMAIL = /^[a-z\d][a-z\d-]*@[a-z\d.-]+\.gserviceaccount\.com$/;

export interface ServiceAccount {
  email: string;
  /** The alias that names it. */
  alias: string;
  /** The only place that the user's access token is sent to. */
  apiUrl: string;
}

export function serviceAccountOf({ machine }: Config, alias: Alias | undefined, idp: Idp): ServiceAccount | undefined {
  const email = alias?.fields.serviceAccount;
  if (!email) return undefined;
  const location = atKey(alias.location, "serviceAccount");
  if (!EMAIL.test(email)) {
    throw invalidAt(
      location,
      "serviceAccount must be a service account's address.",
      "Write NAME@PROJECT.iam.gserviceaccount.com.",
    );
  }
  const apiUrl = idp.kind === "login" ? iamApiUrl(machine, idp.issuer) : undefined;
  if (apiUrl) return { email, alias: alias.name, apiUrl };
  const hint = `Remove the key, or give the alias a provider with Provider = "${GOOGLE_ISSUER}".`;
  throw invalidAt(location, `Alias ${alias.name} has a serviceAccount, which needs a login to Google.`, hint);
}

/** Returns where service accounts' tokens come from, or undefined if this provider has none. */
export function iamApiUrl({ env }: Machine, issuer: string): string | undefined {
  const custom = fromOverride("OIDC2AWS_GOOGLE_IAM_URL", env.OIDC2AWS_GOOGLE_IAM_URL);
  if (custom) return parseEndpoint(custom);
  return issuer === GOOGLE_ISSUER ? GOOGLE_IAM_URL : undefined;
}
