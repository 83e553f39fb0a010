import * as oidc from "openid-client";
import { DEFAULT_REDIRECT_URL } from "../../config/idp.ts";
import { Oidc2awsError } from "../../errors.ts";
import { callProvider, obtainGrant, type Provider } from "../provider/client.ts";
import { requireLoginEndpoint } from "../provider/discovery.ts";
import { ProviderRefusal } from "../provider/errors.ts";
import type { LoginGrant } from "./flow.ts";

/** An authorization code request, with PKCE, state and nonce, that waits for its redirect. */
export interface CodeRequest {
  url: string;
  matchesRedirect(query: URLSearchParams): boolean;
  redeem(query: URLSearchParams): Promise<LoginGrant>;
}

export async function requestCode(
  provider: Provider,
  redirectUri: string,
  params: Record<string, string>,
): Promise<CodeRequest> {
  requireLoginEndpoint(provider.metadata);
  const checks = {
    pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
    expectedState: oidc.randomState(),
    expectedNonce: oidc.randomNonce(),
  };
  const request = {
    ...params,
    redirect_uri: redirectUri,
    state: checks.expectedState,
    nonce: checks.expectedNonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: "S256",
  };
  const url = await callProvider(provider, (client) => oidc.buildAuthorizationUrl(client, request));
  provider.redirectUri = redirectUri;

  return {
    url: url.href,
    matchesRedirect: (query) =>
      query.get("state") === checks.expectedState && (query.has("code") || query.has("error")),
    async redeem(query) {
      const error = query.get("error");
      if (error) throw new ProviderRefusal({ error, description: query.get("error_description") }, provider.secrets);
      const { token, refreshToken } = await obtainGrant(provider, (client) => {
        const response = new URL(`?${query}`, redirectUri);
        // On the retry under the issuer's other name, drop `iss`: it was already checked on the first try.
        if (client.serverMetadata().issuer !== provider.metadata.issuer) response.searchParams.delete("iss");
        return oidc.authorizationCodeGrant(client, response, checks);
      });
      if (token) return { token, refreshToken };
      throw new Oidc2awsError(
        "TOKEN_INVALID",
        "The provider gave no ID token: its reply has no id_token.",
        "Allow the openid scope for the client.",
      );
    },
  };
}

/** Replaces port 0 in RedirectURL with the port that listens, or with the default port where none does. */
export function redirectUriFor(redirectUrl: string, port = Number(new URL(DEFAULT_REDIRECT_URL).port)): string {
  return new URL(redirectUrl).port === "0" ? redirectUrl.replace(/:0+(?=\/|$)/, `:${port}`) : redirectUrl;
}
