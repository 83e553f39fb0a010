import { expect } from "vitest";
import { ALIASES, providerKeys, STAFF } from "../../sandbox/index.js";
import { trustsPeople } from "../../sandbox/trust.js";
import { expectSuccess, tab } from "../../support/harness.js";
import { freePort } from "./daemon.js";
import { installed } from "./installed.js";

/** A real provider's clock cannot be moved, so its tokens end within the drift that everyone tolerates. */
export const ID_TOKEN_SECONDS = 180;

export async function freeRedirectUrl() {
  return `http://localhost:${await freePort()}/code`;
}

export async function discoveryOf({ issuer }) {
  return (await fetch(`${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`)).json();
}

/** A sandbox that logs in at a real provider, whose published keys the STS double trusts. */
export async function sandboxAt(provider, client, { keys = "", tables = ALIASES } = {}) {
  const sandbox = await installed();
  const trusted = { issuer: provider.issuer, ...client };
  const jwks = await (await fetch((await discoveryOf(provider)).jwks_uri)).json();
  sandbox.providers.push({ ...trusted, jwks });
  const policy = trustsPeople(trusted, STAFF, []);
  const prefix = provider.issuer.replace("http://", "");
  // The subject is the provider's to choose, so the role admits the person's address.
  policy.Statement[0].Condition.StringEquals = {
    [`${prefix}:aud`]: client.clientId,
    [`${prefix}:email`]: provider.email,
  };
  sandbox.aws.addRole(STAFF, policy);
  sandbox.person.decision = "away";
  sandbox.write(
    ".oidc2aws/oidcconfig",
    `${providerKeys(trusted, client.redirectUrl)}Cache = "file"\n${keys}\n${tables}`,
  );

  const firstExchange = provider.exchanges.length;
  return Object.assign(sandbox, {
    /** What the provider was asked at this path since the sandbox began. */
    exchangesAt: (path) => provider.exchanges.slice(firstExchange).filter((exchange) => exchange.path.endsWith(path)),
    /** Each request for tokens, as its grant type and the status of the answer. */
    grants: () => sandbox.exchangesAt("/token").map(({ params, status }) => `${params.grant_type} ${status}`),
    outliveIdToken: () => sandbox.advanceMinutes(ID_TOKEN_SECONDS / 60),
    async renewsSilently() {
      return JSON.parse(expectSuccess(await sandbox.run(["status", "--json"])).stdout).providers[0].silentRenewal;
    },
    /** Has the person go through the next tab, which `running` opens, and waits for its end. */
    async throughLogin(running) {
      const number = sandbox.person.tabs.length + 1;
      await expect.poll(() => running.status !== undefined || sandbox.person.tabs.length >= number).toBe(true);
      expect(running.status, `It opened no tab:\n${running.stderr}`).toBeUndefined();
      await provider.visit(await tab(sandbox, number));
      return running.done;
    },
  });
}
