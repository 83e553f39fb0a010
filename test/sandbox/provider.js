import { createPrivateKey, createPublicKey, generateKeyPairSync, randomBytes } from "node:crypto";
import { SignJWT } from "jose";
import Provider, { interactionPolicy } from "oidc-provider";
import { escapeMarkup, serve } from "./http.js";
import { devicePages, interact, page } from "./provider-pages.js";
import { memoryAdapter } from "./provider-store.js";

const DAY = 24 * 3600;
const DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code";

// oidc-provider gives out only the claims that it was told of. These pass from `accounts` to the ID token.
const CUSTOM_CLAIMS = [
  ...[
    "roles",
    "tags",
    "tags/principal_tags/team",
    "tags/principal_tags/env",
    "tags/transitive_tag_keys",
    "source_identity",
  ].map((name) => `https://aws.amazon.com/${name}`),
  ...["cognito:roles", "realm_access", "roles", "groups"],
];

export const FIRST = { sub: "first-1001", email: "first@example.com" };
export const SECOND = { sub: "second-1002", email: "second@example.com" };

const pems = [];

/** Making a key is the dearest part of a sandbox, so those of one test file share theirs. */
function signingKeys(number) {
  // By way of PEM: Node 20 can deadlock when it exports a freshly generated key as a JWK.
  pems[number] ??= generateKeyPairSync("rsa", {
    modulusLength: 2048,
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
  }).privateKey;
  return { privateKey: createPrivateKey(pems[number]), publicKey: createPublicKey(pems[number]) };
}

/**
 * A real OpenID provider that rotates refresh tokens and revokes the family on reuse.
 * `issuer` gives it a public name, to be reached through the sandbox's proxy.
 */
export async function startProvider(options = {}) {
  const {
    clientId = "sandbox-client",
    clientSecret,
    idTokenSeconds = 3600,
    device = true,
    offlineScope = true,
  } = options;
  const { privateKey, publicKey } = signingKeys(options.keyNumber ?? 0);
  const keyInfo = { kid: randomBytes(4).toString("hex"), use: "sig" };
  const server = await serve((request, response) => self.handle(request, response));

  const self = {
    ...server,
    issuer: options.issuer ?? server.url + (options.issuerPath ?? ""),
    clientId,
    clientSecret,
    jwks: { keys: [{ ...publicKey.export({ format: "jwk" }), ...keyInfo }] },
    accounts: { [FIRST.sub]: { email: FIRST.email }, [SECOND.sub]: { email: SECOND.email } },
    /** Each as `{ path, params, status, basic }`. */
    requests: [],
    /** Every code and token that was issued. */
    secrets: new Set(clientSecret ? [clientSecret] : []),
    /** Koa hooks for misbehaviour. `before` answers in the provider's place by setting a body. */
    before: undefined,
    after: undefined,
    grants: (type) => self.requests.filter(({ params, status }) => params.grant_type === type && status === 200),
    findAccessToken: (token) => provider.AccessToken.find(token),
    /** A token of this provider's that came from no login, as a CI system would hand out. */
    sign(claims, key = privateKey, alg = "RS256") {
      const now = Math.floor(Date.now() / 1000);
      return new SignJWT({ iss: self.issuer, aud: clientId, iat: now, exp: now + idTokenSeconds, ...claims })
        .setProtectedHeader({ alg, kid: keyInfo.kid })
        .sign(key);
    },
    handle(request, response) {
      if (!request.url.startsWith("/interaction/")) return callback(request, response);
      return interact(provider, self.accounts, request, response).catch(() => response.writeHead(400).end());
    },
  };

  const policy = interactionPolicy.base();
  policy.add(new interactionPolicy.Prompt({ name: "select_account", requestable: true }), 0);
  policy.get("select_account").checks.clear();

  const provider = new Provider(self.issuer, {
    adapter: memoryAdapter(),
    clients: [
      {
        client_id: clientId,
        client_secret: clientSecret,
        token_endpoint_auth_method: clientSecret ? "client_secret_basic" : "none",
        application_type: "native",
        redirect_uris: ["http://localhost:9999/code", "http://127.0.0.1:9999/code", "http://localhost:9999"],
        grant_types: ["authorization_code", "refresh_token", ...(device ? [DEVICE_GRANT] : [])],
        response_types: ["code"],
      },
    ],
    jwks: { keys: [{ ...privateKey.export({ format: "jwk" }), ...keyInfo }] },
    cookies: { keys: [randomBytes(16).toString("hex")] },
    scopes: ["openid", "offline_access", ...(options.scopes ?? [])],
    claims: { openid: ["sub", "azp", ...CUSTOM_CLAIMS], email: ["email", "preferred_username"] },
    conformIdTokenClaims: false,
    extraParams: ["hd", "access_type"],
    findAccount: (_ctx, sub) => ({ accountId: sub, claims: () => ({ sub, ...self.accounts[sub] }) }),
    interactions: { policy },
    pkce: { required: () => true },
    features: {
      devInteractions: { enabled: false },
      revocation: { enabled: true },
      deviceFlow: { enabled: device, ...devicePages },
    },
    issueRefreshToken: (_ctx, _client, code) => !offlineScope || code.scopes.has("offline_access"),
    expiresWithSession: () => false,
    rotateRefreshToken: options.rotates ?? true,
    clientBasedCORS: () => false,
    renderError(ctx, error) {
      ctx.body = page("Error", `<pre>${escapeMarkup(JSON.stringify(error))}</pre>`);
    },
    ttl: {
      IdToken: idTokenSeconds,
      AccessToken: 3600,
      DeviceCode: 600,
      Interaction: 3600,
      Session: DAY,
      Grant: 30 * DAY,
      RefreshToken: 30 * DAY,
    },
  });
  provider.proxy = true;
  provider.use(async (ctx, next) => {
    await self.before?.(ctx);
    if (ctx.body === undefined) await next();
    if (ctx.path === "/device/auth" && ctx.status === 200) ctx.body.interval = 1;
    // As Google and Cognito do: no such scope, and a refresh token without it.
    if (!offlineScope && ctx.body?.scopes_supported) ctx.body.scopes_supported = ["openid", "email"];
    await self.after?.(ctx);

    const params = { ...ctx.query, ...ctx.oidc?.body };
    self.requests.push({ path: ctx.path, params, status: ctx.status, basic: Boolean(ctx.get("authorization")) });
    const { id_token, refresh_token, access_token, device_code } = ctx.body ?? {};
    for (const secret of [id_token, refresh_token, access_token, device_code, params.code, params.code_verifier]) {
      if (secret) self.secrets.add(secret);
    }
  });
  const callback = provider.callback();
  return self;
}
