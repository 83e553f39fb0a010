import { join } from "node:path";
import { newBrowser } from "../support/browser.js";
import { serverFolder, unusedPort } from "../support/daemon.js";
import { startRelay } from "../support/relay.js";

const ADMIN = { username: "admin", password: "admin-password" };
const PERSON = { username: "first", password: "first-password", email: "first@example.com" };

/** Starts Keycloak on a database in memory. Its pages and issuers have the address of a relay. */
export async function startKeycloak(tools) {
  const folder = serverFolder("keycloak");
  const port = unusedPort();
  const relay = await startRelay(port);
  const options = ["--optimized", "--cache=local", "--hostname-strict=false", "--http-enabled=true"];
  await folder.serve(
    join(tools, "keycloak", "bin", "kc.sh"),
    ["start", ...options, "--http-host=127.0.0.1", `--http-port=${port}`],
    {
      url: `http://127.0.0.1:${port}/realms/master`,
      env: {
        KC_BOOTSTRAP_ADMIN_USERNAME: ADMIN.username,
        KC_BOOTSTRAP_ADMIN_PASSWORD: ADMIN.password,
        // The optimising compiler costs a short run more than it saves.
        JAVA_OPTS_APPEND: "-XX:TieredStopAtLevel=1",
      },
    },
  );
  const admin = adminApi(`http://127.0.0.1:${port}`);
  return {
    url: relay.url,
    admin,
    addRealm: (name, settings) => addRealm({ admin, relay }, name, settings),
    close: () => Promise.all([relay.close(), folder.close()]),
  };
}

/** Returns a caller of the API behind the admin console. A call gives the reply, or the path of what it created. */
function adminApi(url) {
  const root = `${url}/admin/realms`;
  let token;

  async function logIn() {
    const body = new URLSearchParams({ grant_type: "password", client_id: "admin-cli", ...ADMIN });
    const response = await fetch(`${url}/realms/master/protocol/openid-connect/token`, { method: "POST", body });
    const { access_token, expires_in } = await response.json();
    return { value: access_token, renewAt: performance.now() + (expires_in * 1000) / 2 };
  }

  return async function admin(method, path, json) {
    if (!token || token.renewAt < performance.now()) token = await logIn();
    const headers = { authorization: `Bearer ${token.value}`, "content-type": "application/json" };
    const response = await fetch(root + path, { method, headers, body: JSON.stringify(json) });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} gave ${response.status}: ${text}`);
    return text ? JSON.parse(text) : response.headers.get("location")?.slice(root.length);
  };
}

/** Creates a realm with one person. All but `settings` keeps Keycloak's defaults. */
async function addRealm({ admin, relay }, name, settings) {
  const realm = await admin("POST", "", { realm: name, enabled: true, ...settings });
  const { username, email, password } = PERSON;
  const user = await admin("POST", `${realm}/users`, {
    username,
    email,
    // Without these, the first login asks for them.
    firstName: "First",
    lastName: "Person",
    enabled: true,
    credentials: [{ type: "password", value: password, temporary: false }],
  });

  return {
    issuer: `${relay.url}/realms/${name}`,
    email,
    exchanges: relay.exchanges,
    visit,
    signIn,
    /** Follows "Keycloak" in docs/providers.md, and returns the client's path in the admin API. */
    addClient: ({ clientId, redirectUrl, attributes }) =>
      admin("POST", `${realm}/clients`, {
        clientId,
        publicClient: true,
        standardFlowEnabled: true,
        directAccessGrantsEnabled: false,
        redirectUris: [redirectUrl],
        attributes,
      }),
    /** Follows steps 3 and 4 of "Keycloak" in docs/company-setup.md. */
    async addRolesMapper(client, claimName) {
      const { clientId } = await admin("GET", client);
      await admin("POST", `${client}/protocol-mappers/models`, {
        name: "AWS roles",
        protocol: "openid-connect",
        protocolMapper: "oidc-usermodel-client-role-mapper",
        config: {
          "usermodel.clientRoleMapping.clientId": clientId,
          "claim.name": claimName,
          multivalued: "true",
          "id.token.claim": "true",
        },
      });
    },
    /** Follows steps 1 and 2 there. The group's `join` and `leave` act on the person. */
    async addGroup(groupName, client, roleArn) {
      const role = await admin("GET", await admin("POST", `${client}/roles`, { name: roleArn }));
      const group = await admin("POST", `${realm}/groups`, { name: groupName });
      await admin("POST", `${group}/role-mappings/clients/${idIn(client)}`, [role]);
      const membership = `${user}/groups/${idIn(group)}`;
      return { join: () => admin("PUT", membership), leave: () => admin("DELETE", membership) };
    },
    /** Takes away the realm's default roles, of which offline_access is one. */
    async removeDefaultRoles() {
      await admin("DELETE", `${user}/role-mappings/realm`, await admin("GET", `${user}/role-mappings/realm`));
    },
    disablePerson: () => admin("PUT", user, { enabled: false }),
    endSsoSessions: async () => {
      for (const { id } of await admin("GET", `${user}/sessions`)) await admin("DELETE", `${realm}/sessions/${id}`);
    },
  };
}

const idIn = (path) => path.split("/").at(-1);

/** Goes through the login, and then to the address that it ends on. */
export async function visit(url) {
  const callback = await signIn(url);
  if (callback) await fetch(callback);
}

/** Fills in Keycloak's login and consent forms. Returns the redirect away from Keycloak, which a device login lacks. */
export async function signIn(start, { username, password } = PERSON) {
  const load = newBrowser();
  const { origin } = new URL(start);
  let page = await load(start);
  for (let count = 0; count < 10; count++) {
    if (page.location && page.location.origin !== origin) return page.location;
    const action = /<form[^>]* action="([^"]*)"/.exec(page.text)?.[1].replaceAll("&amp;", "&");
    if (!page.location && !action) return undefined;

    const hidden = [...page.text.matchAll(/<input type="hidden" name="([^"]*)" value="([^"]*)"/g)];
    const form = [...hidden.map(([, ...pair]) => pair), ...Object.entries({ username, password, accept: "Yes" })];
    page = page.location ? await load(page.location) : await load(new URL(action, origin), { form });
  }
  throw new Error(`Keycloak keeps asking: ${page.text.slice(-3000)}`);
}
