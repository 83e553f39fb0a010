import { expect } from "vitest";
import { ALIASES, providerKeys, STAFF } from "../../sandbox/index.js";
import { trustsPeople, withoutScheme } from "../../sandbox/trust.js";
import { expectSuccess, tab } from "../../support/harness.js";
import { unusedPort } from "./daemon.js";
import { installed } from "./installed.js";

/** A real provider's clock cannot be moved, so its tokens end within the drift that everyone tolerates. */
export const ID_TOKEN_SECONDS = 180;

export function newRedirectUrl() {
  return `http://localhost:${unusedPort()}/code`;
}

export async function publishedKeys({ issuer }) {
  const { jwks_uri } = await (await fetch(`${issuer}/.well-known/openid-configuration`)).json();
  return (await fetch(jwks_uri)).json();
}

/** A sandbox that logs in at a real provider, whose published keys the STS double trusts. */
export async function sandboxAt(provider, client, { keys = "", tables = ALIASES } = {}) {
  const sandbox = await installed();
  const trusted = { issuer: provider.issuer, ...client };
  sandbox.providers.push({ ...trusted, jwks: await publishedKeys(provider) });
  const policy = trustsPeople(trusted, STAFF, []);
  const prefix = withoutScheme(provider.issuer);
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
    /** What `status` says of renewal: `silent`, or the cause of the problem. */
    async renewal() {
      const [status] = JSON.parse(expectSuccess(await sandbox.run(["status", "--json"])).stdout).providers;
      return status.silentRenewal ? "silent" : status.renewalProblem?.cause;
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
