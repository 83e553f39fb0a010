import { expect, test } from "vitest";
import { authorizationParams, quirksOf } from "../../src/identity/provider/quirks.ts";

const IDP = { scopes: ["email"], authParams: {} };
const LISTED = { scopes_supported: ["openid", "offline_access"] };
const OFFLINE = "openid email offline_access";

test.each([
  [{ issuer: "https://gitlab.com", scopes_supported: ["openid"] }, { scope: "openid email" }],
  [{ issuer: "https://a.example" }, { scope: "openid email" }],
  [
    { issuer: "https://a.example", ...LISTED },
    { scope: OFFLINE, prompt: "consent" },
  ],
  [
    { issuer: "https://accounts.google.com", ...LISTED },
    { scope: "openid email", access_type: "offline", prompt: "consent" },
  ],
  [{ issuer: "https://login.microsoftonline.com/t/v2.0", ...LISTED }, { scope: OFFLINE }],
  [{ issuer: "https://cognito-idp.eu-west-1.amazonaws.com/p", ...LISTED }, { scope: "openid email" }],
])("%j is asked for a refresh token with %j, and for none with the plain scopes", (metadata, params) => {
  expect(authorizationParams(IDP, metadata, { refreshToken: true })).toEqual(params);
  expect(authorizationParams(IDP, metadata, { refreshToken: false })).toEqual({ scope: "openid email" });
});

test("Okta is known under any domain, and Google gets its account picker", () => {
  const okta = {
    issuer: "https://sso.example.com",
    authorization_endpoint: "https://sso.example.com/oauth2/default/v1/authorize",
  };
  expect(quirksOf(okta).scopeOnRefresh).toBe(true);
  expect(authorizationParams(IDP, { issuer: "https://accounts.google.com" }, { chooseAccount: true }).prompt).toBe(
    "select_account",
  );
});
