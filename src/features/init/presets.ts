import { DEFAULT_REDIRECT_URL } from "../../config/idp.ts";

export interface Preset {
  label: string;
  /** The issuer, with capitals where the user's own value goes. */
  issuer: string;
  /** What to create at the provider. */
  registration: readonly string[];
  needsSecret?: true;
}

const REDIRECT = DEFAULT_REDIRECT_URL;

export const PRESETS: Readonly<Record<string, Preset>> = {
  google: {
    label: "Google",
    issuer: "https://accounts.google.com",
    registration: [
      'In the Google Cloud console, create an OAuth client of type "Desktop app".',
      "Make the consent screen Internal to keep other organisations out.",
      "Google needs the client secret as well as the client ID.",
    ],
    needsSecret: true,
  },
  entra: {
    label: "Entra ID",
    issuer: "https://login.microsoftonline.com/TENANT-ID/v2.0",
    registration: [
      `Register an app, and add the "Mobile and desktop applications" platform with ${REDIRECT}.`,
      'Use the directory (tenant) ID in the issuer, never "common". No secret is needed.',
    ],
  },
  okta: {
    label: "Okta",
    issuer: "https://ORG.okta.com",
    registration: [
      `Create an OIDC Native Application with the sign-in redirect URI ${REDIRECT}.`,
      "Turn on the Refresh Token grant, and assign the people who may use it.",
    ],
  },
  auth0: {
    label: "Auth0",
    issuer: "https://TENANT.auth0.com/",
    registration: [
      `Create a Native application with the allowed callback URL ${REDIRECT}.`,
      "Keep its signing algorithm at RS256: STS does not accept HS256.",
    ],
  },
  keycloak: {
    label: "Keycloak",
    issuer: "https://HOST/realms/REALM",
    registration: [
      `Create a public OpenID Connect client with the standard flow and the redirect URI ${REDIRECT}.`,
      "Give people the realm role offline_access, which silent renewal needs.",
    ],
  },
  cognito: {
    label: "Cognito",
    issuer: "https://cognito-idp.REGION.amazonaws.com/POOL-ID",
    registration: [
      `Give the user pool a domain, and an app client with the callback URL ${REDIRECT}.`,
      "Allow the authorization code grant and the scopes openid and email.",
    ],
  },
  dex: {
    label: "Dex",
    issuer: "https://HOST/dex",
    registration: [
      `Add a static client with public: true and the redirect URI ${REDIRECT}.`,
      "For device codes, also list the redirect URI /device/callback.",
    ],
  },
  gitlab: {
    label: "GitLab",
    issuer: "https://gitlab.com",
    registration: [
      `Add an application with the redirect URI ${REDIRECT} and the scopes openid and email.`,
      'Clear "Confidential" to do without a secret. For your own GitLab, the issuer is its URL.',
    ],
  },
};

export const OTHER_PROVIDER: Preset = {
  label: "Another provider",
  issuer: "https://HOST",
  registration: [`Register a native (public) client with the authorization code grant and the redirect ${REDIRECT}.`],
};

export function hasPlaceholder(issuer: string): boolean {
  return /\b(TENANT|ORG|HOST|REALM|REGION|POOL)\b/.test(issuer);
}
