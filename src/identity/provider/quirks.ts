import type { ServerMetadata } from "openid-client";
import type { LoginIdp } from "../../config/idp.ts";

export interface Quirks {
  /** Whether to ask for the `offline_access` scope, where discovery lists it. */
  offlineScope: boolean;
  /** The `prompt` that makes the provider issue a refresh token. */
  offlinePrompt: string | undefined;
  offlineParams: Record<string, string>;
  /** The `prompt` that lets the person change account. */
  switchPrompt: string;
  /** Whether a refresh gives an ID token only if the scopes are sent again. */
  scopeOnRefresh: boolean;
  /** Another `iss` that the provider puts in ID tokens. */
  issuerAlias: string | undefined;
}

const STANDARD: Quirks = {
  offlineScope: true,
  offlinePrompt: "consent",
  offlineParams: {},
  switchPrompt: "login",
  scopeOnRefresh: false,
  issuerAlias: undefined,
};

/** The first row whose pattern matches its URL in the discovery document applies. */
const DEVIATIONS: readonly [field: "issuer" | "authorization_endpoint", pattern: RegExp, quirks: Partial<Quirks>][] = [
  // Google rejects the scope, and without `consent` gives a refresh token on the first login only.
  [
    "issuer",
    /^https:\/\/accounts\.google\.com\/?$/,
    {
      offlineScope: false,
      offlineParams: { access_type: "offline" },
      switchPrompt: "select_account",
      issuerAlias: "accounts.google.com",
    },
  ],
  // Entra ID: forced consent can need an administrator.
  [
    "issuer",
    /^https:\/\/(login\.microsoftonline\.(com|us)|login\.partner\.microsoftonline\.cn|sts\.windows\.net|[\w-]+\.ciamlogin\.com)\//,
    { offlinePrompt: undefined, switchPrompt: "select_account", scopeOnRefresh: true },
  ],
  // Cognito rejects the scope, and always gives a refresh token.
  ["issuer", /^https:\/\/(issuer-)?cognito-idp\./, { offlineScope: false, offlinePrompt: undefined }],
  // Okta, known by its path because it often runs under a company's own domain.
  ["authorization_endpoint", /\/oauth2\/([^/]+\/)?v1\/authorize$/, { scopeOnRefresh: true }],
];

export function quirksOf(metadata: ServerMetadata): Quirks {
  return { ...STANDARD, ...DEVIATIONS.find(([field, pattern]) => pattern.test(metadata[field] ?? ""))?.[2] };
}

/** GitLab, under any domain, lists the device grant by this short name and leaves out its endpoint. */
export function unlistedDeviceEndpoint({ grant_types_supported, token_endpoint }: ServerMetadata): string | undefined {
  const isGitLab = grant_types_supported?.includes("device_code") && token_endpoint?.endsWith("/oauth/token");
  return isGitLab ? token_endpoint?.replace(/token$/, "authorize_device") : undefined;
}

/** Whether these parameters of a login ask for a refresh token. */
export function asksOffline({ scope = "", access_type }: Record<string, string>): boolean {
  return access_type === "offline" || scope.split(" ").includes("offline_access");
}

export interface LoginWishes {
  refreshToken: boolean;
  chooseAccount: boolean;
}

/** The parameters that say what is asked for. Each flow adds those of its protocol. */
export function authorizationParams(
  idp: LoginIdp,
  metadata: ServerMetadata,
  wishes: LoginWishes,
): Record<string, string> {
  const quirks = quirksOf(metadata);
  const asksByScope =
    wishes.refreshToken && quirks.offlineScope && metadata.scopes_supported?.includes("offline_access");
  const asksByParams = wishes.refreshToken && Object.keys(quirks.offlineParams).length > 0;
  const scopes = new Set(["openid", ...idp.scopes, ...(asksByScope ? ["offline_access"] : [])]);
  const scope = idp.authParams.scope || [...scopes].join(" ");
  const isOffline = asksByParams || asksOffline({ scope });
  const prompts = [wishes.chooseAccount && quirks.switchPrompt, isOffline && quirks.offlinePrompt];

  const params = {
    prompt: prompts.filter(Boolean).join(" "),
    hd: idp.hostedDomain,
    ...(asksByParams && quirks.offlineParams),
    ...idp.authParams,
    scope,
  };
  return Object.fromEntries(Object.entries(params).filter((param): param is [string, string] => Boolean(param[1])));
}
