import { ClientError, ResponseBodyError } from "openid-client";
import { type ErrorCode, Oidc2awsError } from "../../errors.ts";
import { CLOCK_HINT, describeDrift } from "../../system/network/clock-drift.ts";
import { foreign } from "../../system/text.ts";
import type { Conversation } from "./fetch.ts";

const DENIED: Advice = [
  "LOGIN_FAILED",
  "Run the command again and allow it, or ask to be assigned to the application.",
];
const OUTAGE: Advice = ["NETWORK", "Try again later."];
const GRANT_NOT_ALLOWED: Advice = [
  "PROVIDER_REFUSED",
  "Allow this grant for the client at the provider, or use another --flow.",
];

type Advice = [code: ErrorCode, hint: string];

const ADVICE = new Map<string, Advice>([
  ["access_denied", DENIED],
  ["authorization_declined", DENIED],
  ["expired_token", ["LOGIN_TIMEOUT", "The code has expired. Run the command again."]],
  ["server_error", OUTAGE],
  ["temporarily_unavailable", OUTAGE],
  ["unauthorized_client", GRANT_NOT_ALLOWED],
  ["unsupported_grant_type", GRANT_NOT_ALLOWED],
  [
    "invalid_client",
    ["PROVIDER_REFUSED", "Check ClientID and ClientSecret against the client registered at the provider."],
  ],
  [
    "invalid_scope",
    [
      "PROVIDER_REFUSED",
      "Allow these scopes for the client, or change Scopes. Refresh = false leaves out offline_access.",
    ],
  ],
  [
    "not_allowed",
    [
      "PROVIDER_REFUSED",
      "Keycloak gives offline tokens only to people with the realm role offline_access. Have it granted, " +
        'or do without them: AuthParams = { scope = "openid email" }.',
    ],
  ],
  ["invalid_grant", ["PROVIDER_REFUSED", "Log in again. If it repeats, check RedirectURL against the registered one."]],
]);

/** An OAuth error from the provider, whether in a redirect or in a reply. */
export class ProviderRefusal extends Oidc2awsError {
  readonly oauthError: string;

  constructor(error: string, description: string | null | undefined, secrets: Iterable<string>) {
    const [code, hint] = ADVICE.get(description?.includes("client_secret") ? "invalid_client" : error) ?? [
      "PROVIDER_REFUSED",
      "Check the client's settings at the provider; `oidc2aws doctor` tests what it can.",
    ];
    const said = foreign(description ? `${error}: ${description}` : error, [...secrets]);
    super(code, `The provider refused the request.\n${said}`, hint);
    this.oauthError = error;
  }
}

/** Puts what openid-client throws in our terms. Its errors are dropped, because their causes hold tokens. */
export function explainProviderError(error: unknown, { network, secrets, unvalidated }: Conversation): Oidc2awsError {
  const causes = causesOf(error);
  const own = causes.find((cause) => cause instanceof Oidc2awsError);
  if (own) return own;
  if (error instanceof ResponseBodyError) return new ProviderRefusal(error.error, error.error_description, secrets);

  // The first of openid-client's own errors is vague; the one beneath it names the claim.
  const detail = foreign((causes[error instanceof ClientError ? 1 : 0] ?? causes[0])?.message, [...secrets]);
  const drift = describeDrift(network.clockOffsetMs);
  if (drift && (error as ClientError).code === "OAUTH_JWT_TIMESTAMP_CHECK_FAILED") {
    return new Oidc2awsError("CLOCK", `The ID token's times cannot be right here.\n${drift}`, CLOCK_HINT);
  }
  if (unvalidated && (error as ClientError).code !== "OAUTH_RESPONSE_IS_NOT_CONFORM") {
    const hint = "Check Provider and ClientID, and this machine's clock; `oidc2aws doctor` tests them.";
    return new Oidc2awsError("TOKEN_INVALID", `The provider's ID token was refused: ${detail}.`, hint);
  }
  const hint = "Try again. If it lasts, `oidc2aws doctor` tests the provider and the proxy.";
  return new Oidc2awsError("PROVIDER_REFUSED", `The provider's answer cannot be used: ${detail}.`, hint);
}

function causesOf(error: unknown): Error[] {
  return error instanceof Error ? [error, ...causesOf(error.cause)] : [];
}
