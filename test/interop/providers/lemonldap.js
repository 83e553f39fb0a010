import { generateKeyPairSync } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { newBrowser } from "../support/browser.js";
import { serverFolder, unusedPort } from "../support/daemon.js";
import { ID_TOKEN_SECONDS } from "../support/real-provider.js";
import { startRelay } from "../support/relay.js";

const PORTAL = "/usr/share/lemonldap-ng/portal";
/** One of the accounts of its demonstration back end. */
const PERSON = { user: "dwho", password: "dwho" };

/** Debian's LemonLDAP::NG portal under Plack. Each client is `{ clientId, clientSecret, redirectUrl, options }`. */
export async function startLemonLdap(clients) {
  const folder = serverFolder("lemonldap");
  const port = unusedPort();
  const relay = await startRelay(port);
  const close = () => Promise.all([relay.close(), folder.close()]);

  const ini = join(folder.path, "lemonldap-ng.ini");
  writeFileSync(ini, localSettings(folder.path));
  writeFileSync(join(folder.path, "lmConf-1.json"), JSON.stringify(portalConfig(folder.path, relay.url, clients)));
  const args = ["--listen", `127.0.0.1:${port}`, "--env", "deployment", `${PORTAL}/htdocs/index.psgi`];
  const url = `http://127.0.0.1:${port}/.well-known/openid-configuration`;
  await folder.serve("plackup", args, { url, env: { LLNG_DEFAULTCONFFILE: ini } });

  return {
    issuer: relay.url,
    close,
    email: "dwho@badwolf.org",
    exchanges: relay.exchanges,
    /** Fills in the login form, agrees on the consent page, and follows the redirect back. */
    async visit(url) {
      const load = newBrowser();
      let page = await load(url);
      for (let pages = 0; pages < 10; pages++) {
        if (page.location && page.location.origin !== relay.url) return fetch(page.location);
        if (page.location) url = page.location;
        page = await load(url, page.location ? {} : { form: answersTo(page.text) });
      }
      throw new Error("The portal's pages go round in circles.");
    },
  };
}

function answersTo(html) {
  const hidden = html.matchAll(/<input[^>]* type="hidden"[^>]* name="([^"]*)"[^>]* value="([^"]*)"/g);
  const answers = Object.fromEntries([...hidden].map(([, name, value]) => [name, value]));
  return answers.confirm ? answers : { ...answers, ...PERSON };
}

function localSettings(folder) {
  return `[all]
logger = Lemonldap::NG::Common::Logger::Std
logLevel = warn
[configuration]
type = File
dirName = ${folder}
[portal]
staticPrefix = /static
templateDir = ${PORTAL}/templates
languages = en
`;
}

function portalConfig(folder, url, clients) {
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const storage = (name) => {
    mkdirSync(join(folder, name));
    return { Directory: join(folder, name), LockDirectory: join(folder, name) };
  };
  const byClient = (settingsOf) => Object.fromEntries(clients.map((client) => [client.clientId, settingsOf(client)]));
  return {
    cfgNum: 1,
    cfgDate: 1,
    cfgVersion: "2.16.1",
    portal: `${url}/`,
    domain: "127.0.0.1",
    key: "portal-test-key",
    securedCookie: 0,
    authentication: "Demo",
    userDB: "Same",
    passwordDB: "Null",
    registerDB: "Null",
    whatToTrace: "uid",
    locationRules: { "127.0.0.1": { default: "accept" } },
    globalStorage: "Apache::Session::File",
    globalStorageOptions: storage("sessions"),
    persistentStorage: "Apache::Session::File",
    persistentStorageOptions: storage("persistent"),
    localSessionStorageOptions: { namespace: "sessions", cache_root: folder },
    issuerDBOpenIDConnectActivation: 1,
    oidcServiceMetaDataIssuer: url,
    oidcServiceIDTokenExpiration: ID_TOKEN_SECONDS,
    oidcServiceKeyIdSig: "signing-key",
    oidcServicePrivateKeySig: privateKey.export({ type: "pkcs1", format: "pem" }),
    oidcServicePublicKeySig: publicKey.export({ type: "spki", format: "pem" }),
    oidcRPMetaDataExportedVars: byClient(() => ({ email: "mail" })),
    oidcRPMetaDataOptions: byClient(clientOptions),
  };
}

function clientOptions({ clientId, clientSecret, redirectUrl, options }) {
  const all = {
    ClientID: clientId,
    ClientSecret: clientSecret,
    Public: Number(!clientSecret),
    RedirectUris: redirectUrl,
    RequirePKCE: 1,
    IDTokenSignAlg: "RS256",
    IDTokenForceClaims: 1,
    ...options,
  };
  return Object.fromEntries(Object.entries(all).map(([name, value]) => [`oidcRPMetaDataOptions${name}`, value]));
}
