import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { newBrowser } from "../support/browser.js";
import { serverFolder, unusedPort } from "../support/daemon.js";
import { ID_TOKEN_SECONDS } from "../support/real-provider.js";
import { startRelay } from "../support/relay.js";

const SCHEMA = "/usr/share/dbconfig-common/data/glewlwyd/install/sqlite3";
const MODULES = "/usr/lib/glewlwyd";
/** The account that the schema creates in every new database. */
const ADMIN = { username: "admin", password: "password" };
const PERSON = { username: "first", password: "first-password", email: "first@example.com" };
const SCOPES = ["openid", "email"];

/** Debian's Glewlwyd on a database of its own, with the OpenID Connect plugin and one person. */
export async function startGlewlwyd() {
  const folder = serverFolder("glewlwyd");
  const port = unusedPort();
  const relay = await startRelay(port);
  const api = `${relay.url}/api`;
  const issuer = `${api}/oidc`;
  const admin = newBrowser();
  const close = () => Promise.all([relay.close(), folder.close()]);
  const read = (name) => readFileSync(join(folder.path, name), "utf8");

  await folder.run("openssl", "req -x509 -newkey rsa:2048 -nodes -subj /CN=signer -keyout key -out cert".split(" "));
  await folder.run("sqlite3", ["database", "PRAGMA synchronous = OFF", `.read ${SCHEMA}`]);
  writeFileSync(join(folder.path, "config"), serverConfig(port, relay.url));
  await folder.serve("glewlwyd", ["--config-file=config"], { url: `http://127.0.0.1:${port}/config` });
  await admin(`${api}/auth/`, { json: ADMIN });
  await admin(`${api}/scope/`, { json: { name: "email", password_required: true, scheme: {} } });
  await admin(`${api}/user/`, { json: { ...PERSON, scope: [...SCOPES, "g_profile"], enabled: true } });
  const parameters = pluginParameters(issuer, read("key"), new X509Certificate(read("cert")));
  await admin(`${api}/mod/plugin/`, { json: { module: "oidc", name: "oidc", parameters } });

  return {
    issuer,
    close,
    email: PERSON.email,
    exchanges: relay.exchanges,
    /** `method` is `none`, `client_secret_post` or `client_secret_basic`; Glewlwyd takes no other from that client. */
    async addClient({ clientId, clientSecret, redirectUrl, method, grants = ["device_authorization"] }) {
      const client = {
        client_id: clientId,
        enabled: true,
        confidential: Boolean(clientSecret),
        client_secret: clientSecret,
        redirect_uri: [redirectUrl],
        token_endpoint_auth_method: [method],
        authorization_type: ["code", "refresh_token", ...grants],
        scope: [],
      };
      await admin(`${api}/client/`, { json: client });
    },
    /** Logs in and consents with the calls that Glewlwyd's login page makes, for a browser or a device login. */
    async visit(url) {
      const load = newBrowser();
      const { searchParams } = (await load(url)).location;
      await load(`${api}/auth/`, { json: PERSON });
      const scope = searchParams.get("scope");
      await load(`${api}/auth/grant/${searchParams.get("client_id")}`, { method: "PUT", json: { scope } });
      const { location } = await load(`${searchParams.get("callback_url")}&g_continue`);
      if (location.origin !== relay.url) await fetch(location);
    },
  };
}

function serverConfig(port, url) {
  return `
    port = ${port}
    bind_address = "127.0.0.1"
    external_url = "${url}"
    login_url = "login.html"
    api_prefix = "api"
    log_mode = "console"
    log_level = "DEBUG"
    cookie_secure = 0
    session_key = "session"
    admin_scope = "g_admin"
    profile_scope = "g_profile"
    hash_algorithm = "SHA512"
    user_module_path = "${MODULES}/user"
    user_middleware_module_path = "."
    client_module_path = "${MODULES}/client"
    user_auth_scheme_module_path = "${MODULES}/scheme"
    plugin_module_path = "${MODULES}/plugin"
    database = { type = "sqlite3"; path = "database"; }
  `;
}

function pluginParameters(issuer, key, certificate) {
  // Ceph reads a signing key only from a certificate.
  const x5c = [certificate.raw.toString("base64")];
  const jwk = { ...createPrivateKey(key).export({ format: "jwk" }), kid: "signing-key", alg: "RS256", x5c };
  return {
    iss: issuer,
    "jwks-private": JSON.stringify({ keys: [jwk] }),
    "jwks-show": true,
    "access-token-duration": ID_TOKEN_SECONDS,
    "refresh-token-duration": 1_209_600,
    "code-duration": 600,
    "refresh-token-rolling": true,
    "allow-non-oidc": false,
    "allowed-scope": SCOPES,
    "email-claim": "mandatory",
    "auth-type-code-enabled": true,
    "auth-type-refresh-enabled": true,
    "auth-type-device-enabled": true,
    "auth-type-token-enabled": false,
    "auth-type-id-token-enabled": true,
    "auth-type-none-enabled": false,
    "auth-type-password-enabled": false,
    "auth-type-client-enabled": false,
    "device-authorization-expiration": 600,
    "device-authorization-interval": 1,
    "pkce-allowed": true,
    "introspection-revocation-allowed": true,
    "introspection-revocation-allow-target-client": true,
    scope: [],
  };
}
