import { ClientError, ResponseBodyError } from "openid-client";
import { type ErrorCode, Oidc2awsError } from "../../errors.ts";
import { CLOCK_HINT, describeDrift } from "../../system/network/clock-drift.ts";
import { sanitize } from "../../system/text.ts";
import type { ProviderConnection } from "./fetch.ts";
import { missingErrorCode } from "./reply.ts";

export const CLIENT_HINT =
  "Check ClientID and ClientSecret, and ClientAuth if it is set, against the client registered at the provider.";

const CLIENT_ERROR =
  /client[_ ]?(secret|credential|authentication)|(invalid|unknown|bad)[_ ]client\b|invalid_client_|client not found/i;
// Matches errors about the grant. Some providers send 401 for every error, and Ory for a used token (`token_inactive`).
const GRANT_ERROR = /^\S*(grant|scope|token)|^(unsupported_|login_required|authorization_)|refresh[_ ]token/i;

const CLIENT_REFUSED: Advice = ["PROVIDER_REFUSED", CLIENT_HINT];
const OTHER: Advice = [
  "PROVIDER_REFUSED",
  "Check ClientID, ClientSecret and the client's settings at the provider; `oidc2aws doctor` tests what it can.",
];
const DENIED: Advice = ["LOGIN_FAILED", "Log in again and allow it, or ask to be assigned to the application."];
const OUTAGE: Advice = ["NETWORK", "Try again later."];
const GRANT_NOT_ALLOWED: Advice = [
  "PROVIDER_REFUSED",
  "Allow this grant for the client at the provider, or use another --flow.",
];

type Advice = [code: ErrorCode, hint: string];

const ADVICE = new Map<string, Advice>([
  ["access_denied", DENIED],
  ["authorization_declined", DENIED],
  ["expired_token", ["LOGIN_TIMEOUT", "The code has expired. Log in again, with --flow paste if the page failed."]],
  ["server_error", OUTAGE],
  ["temporarily_unavailable", OUTAGE],
  ["unauthorized_client", GRANT_NOT_ALLOWED],
  ["unsupported_grant_type", GRANT_NOT_ALLOWED],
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

interface OAuthError {
  error: string;
  description: string | null | undefined;
  /** Undefined for an error in a redirect. */
  status?: number;
}

/** An OAuth error from the provider, whether in a redirect or in a reply. */
export class ProviderRefusal extends Oidc2awsError {
  readonly oauthError: string;
  /** The provider's error and description, safe to quote. */
  readonly detail: string;
  /** Whether the client's ID, secret or authentication method was refused. */
  readonly isClientAuthError: boolean;
  /** Whether the client was refused, or may not use this grant. */
  readonly isClientSetupError: boolean;
  /** Whether the reply had only an HTTP status and no OAuth error. */
  readonly hasNoErrorCode: boolean;

  constructor(refusal: OAuthError, secrets: Iterable<string>) {
    const { error, description, status = 0 } = refusal;
    const isClientAuthError = refusesClient(refusal);
    const advice = isClientAuthError ? CLIENT_REFUSED : (ADVICE.get(error) ?? OTHER);
    const detail = sanitize(description ? `${error}: ${description}` : error, [...secrets]);
    super(advice[0], `The provider refused the request.\n${detail}`, advice[1]);
    this.oauthError = error;
    this.detail = detail;
    this.isClientAuthError = isClientAuthError;
    this.isClientSetupError = isClientAuthError || advice === GRANT_NOT_ALLOWED;
    this.hasNoErrorCode = error === missingErrorCode(status);
  }
}

/** Tests whether an error means `invalid_client` (RFC 6749 section 5.2), which providers spell in many ways. */
function refusesClient({ error, description, status }: OAuthError): boolean {
  const text = `${error} ${description ?? ""}`;
  if (error === "invalid_client" || CLIENT_ERROR.test(text)) return true;
  if (status === undefined) return false;
  // `unauthorized_client` should mean a grant that is not allowed, but a provider that means that mentions the grant.
  if (error === "unauthorized_client") return !/grant|flow/i.test(text);
  if (status === 403) return error === missingErrorCode(status);
  return status === 401 && !GRANT_ERROR.test(text);
}

/** Converts an openid-client error to ours. The original is dropped, because its causes hold tokens. */
export function explainProviderError(error: unknown, connection: ProviderConnection): Oidc2awsError {
  const { network, secrets, unvalidated } = connection;
  const causes = causesOf(error);
  const own = causes.find((cause) => cause instanceof Oidc2awsError);
  if (own) return own;
  if (error instanceof ResponseBodyError) {
    const refusal = { error: error.error, description: error.error_description, status: error.status };
    return new ProviderRefusal(refusal, secrets);
  }

  // Use the cause of an openid-client 6 ClientError: its own message is vague, while the cause names the claim.
  const detail = sanitize((causes[error instanceof ClientError ? 1 : 0] ?? causes[0])?.message, [...secrets]);
  const drift = describeDrift(network.clockOffsetMs);
  const isTimestampError = (error as ClientError).code === "OAUTH_JWT_TIMESTAMP_CHECK_FAILED";
  if (drift && isTimestampError) {
    return new Oidc2awsError("CLOCK", `The ID token's times cannot be right here.\n${drift}`, CLOCK_HINT);
  }
  if (unvalidated && (error as ClientError).code !== "OAUTH_RESPONSE_IS_NOT_CONFORM") {
    const hint = `Check ${isTimestampError ? "the clocks here and at the provider" : "Provider and ClientID"}; \`oidc2aws doctor\` tests them.`;
    return new Oidc2awsError("TOKEN_INVALID", `The provider's ID token was refused: ${detail}.`, hint);
  }
  const hint = "Try again. If it lasts, `oidc2aws doctor` tests the provider and the proxy.";
  return new Oidc2awsError("PROVIDER_REFUSED", `The provider's answer cannot be used: ${detail}.`, hint);
}

function causesOf(error: unknown): Error[] {
  return error instanceof Error ? [error, ...causesOf(error.cause)] : [];
}
