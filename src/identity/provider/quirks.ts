import type { ServerMetadata } from "openid-client";
import type { LoginIdp } from "../../config/idp.ts";

/** Lets the access token ask Google for a service account's ID token. */
export const IAM_SCOPE = "https://www.googleapis.com/auth/iam";

export interface Quirks {
  /** Whether to ask for the `offline_access` scope, where discovery lists it. */
  offlineScope: boolean;
  /** The `prompt` that makes the provider issue a refresh token. */
  offlinePrompt: string | undefined;
  offlineParams: Record<string, string>;
  /** The `prompt` that lets the user change account. */
  switchPrompt: string;
  /** Whether a refresh gives an ID token only if the scopes are sent again. */
  scopeOnRefresh: boolean;
  /** Whether a refresh token still works after a refresh. */
  reusableRefreshToken: boolean;
  /** Another `iss` that the provider puts in ID tokens. */
  issuerAlias: string | undefined;
}

const STANDARD: Quirks = {
  offlineScope: true,
  offlinePrompt: "consent",
  offlineParams: {},
  switchPrompt: "login",
  scopeOnRefresh: false,
  reusableRefreshToken: false,
  issuerAlias: undefined,
};

/** How known providers differ. The first row whose pattern matches that field of the discovery document applies. */
const PROVIDER_QUIRKS: readonly [
  field: "issuer" | "authorization_endpoint",
  pattern: RegExp,
  quirks: Partial<Quirks>,
][] = [
  // Google rejects the scope, and needs `consent`: https://github.com/zquestz/omniauth-google-oauth2/issues/247
  [
    "issuer",
    /^https:\/\/accounts\.google\.com\/?$/,
    {
      offlineScope: false,
      offlineParams: { access_type: "offline" },
      switchPrompt: "select_account",
      reusableRefreshToken: true,
      issuerAlias: "accounts.google.com",
    },
  ],
  // Entra ID (v1.0 and v2.0 endpoints): forcing consent can require an administrator.
  [
    "issuer",
    /^https:\/\/(login\.microsoftonline\.(com|us)|login\.partner\.microsoftonline\.cn|sts\.windows\.net|[\w-]+\.ciamlogin\.com)\//,
    { offlinePrompt: undefined, switchPrompt: "select_account", scopeOnRefresh: true, reusableRefreshToken: true },
  ],
  // Cognito always gives the token, but rejects the scope: https://github.com/mintel/dex-k8s-authenticator/issues/168
  ["issuer", /^https:\/\/(issuer-)?cognito-idp\./, { offlineScope: false, offlinePrompt: undefined }],
  // Okta (API v1), recognised by its path because it often runs under a company's own domain.
  ["authorization_endpoint", /\/oauth2\/([^/]+\/)?v1\/authorize$/, { scopeOnRefresh: true }],
];

export function quirksOf(metadata: ServerMetadata): Quirks {
  return { ...STANDARD, ...PROVIDER_QUIRKS.find(([field, pattern]) => pattern.test(metadata[field] ?? ""))?.[2] };
}

/** Returns GitLab's device endpoint. From 17.1 it lists the grant under a short name, but omits the endpoint. */
export function unlistedDeviceEndpoint({ grant_types_supported, token_endpoint }: ServerMetadata): string | undefined {
  const isGitLab = grant_types_supported?.includes("device_code") && token_endpoint?.endsWith("/oauth/token");
  return isGitLab ? token_endpoint?.replace(/token$/, "authorize_device") : undefined;
}

/** Tests whether a login's parameters ask for a refresh token. */
export function asksOffline({ scope = "", access_type }: Record<string, string>): boolean {
  return access_type === "offline" || scope.split(" ").includes("offline_access");
}

export interface AuthorizationOptions {
  refreshToken: boolean;
  chooseAccount: boolean;
  iamScope: boolean;
}

/** Builds the scope, prompt and other parameters that all flows share. */
export function authorizationParams(
  idp: LoginIdp,
  metadata: ServerMetadata,
  options: AuthorizationOptions,
): Record<string, string> {
  const quirks = quirksOf(metadata);
  const asksByScope =
    options.refreshToken && quirks.offlineScope && metadata.scopes_supported?.includes("offline_access");
  const asksByParams = options.refreshToken && Object.keys(quirks.offlineParams).length > 0;
  const scopes = new Set(["openid", ...idp.scopes, ...(asksByScope ? ["offline_access"] : [])]);
  let scope = idp.authParams.scope || [...scopes].join(" ");
  if (options.iamScope && !scope.split(" ").includes(IAM_SCOPE)) scope += ` ${IAM_SCOPE}`;
  const isOffline = asksByParams || asksOffline({ scope });
  const prompts = options.chooseAccount ? [quirks.switchPrompt] : [];
  if (isOffline && quirks.offlinePrompt) prompts.push(quirks.offlinePrompt);

  const params = {
    prompt: prompts.join(" "),
    hd: idp.hostedDomain,
    ...(asksByParams && quirks.offlineParams),
    ...idp.authParams,
    scope,
  };
  return Object.fromEntries(Object.entries(params).filter((param): param is [string, string] => Boolean(param[1])));
}
