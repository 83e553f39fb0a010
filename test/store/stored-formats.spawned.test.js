import { cpSync, readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { KEYRING_PROGRAMS, startKeyring } from "../sandbox/keyring.js";
import { FIRST } from "../sandbox/provider.js";
import { expectSuccess, sandboxed, testWith } from "../support/harness.js";
import { behindProxy } from "../support/public-hosts.js";

const FIXTURES = new URL("../fixtures/", import.meta.url);

// Each folder was written by a release and is never edited. Its tokens and keys come from the sandbox.
for (const name of readdirSync(FIXTURES).filter((folder) => folder.startsWith("store-"))) {
  const fixture = new URL(`${name}/`, FIXTURES);
  const { writtenAt, keychainKey, printed, idToken, refreshToken } = JSON.parse(
    readFileSync(new URL("expected.json", fixture)),
  );

  testWith(["openssl", ...(keychainKey ? KEYRING_PROGRAMS : [])], `${name} opens whole`, async () => {
    const sandbox = await sandboxed({ issuer: "https://login.example.com" });
    await behindProxy(sandbox, ["sts.us-east-1.amazonaws.com"]);
    cpSync(new URL("home", fixture), `${sandbox.home}/.oidc2aws`, { recursive: true });
    const keyring = keychainKey && sandbox.closeWith(await startKeyring(sandbox.home));
    keyring?.storeKey(keychainKey);
    const run = (minutesLater, ...args) =>
      sandbox.run(args, { env: keyring?.env, skewMs: writtenAt - Date.now() + minutesLater * 60_000 });

    for (const [alias, json] of Object.entries(printed))
      expect(JSON.parse(expectSuccess(await run(1, alias)).stdout)).toEqual(json);
    expect(JSON.parse((await run(1, "status", "--json")).stdout).providers).toMatchObject([
      { ...FIRST, signedIn: true, silentRenewal: true },
    ]);

    // This sandbox knows neither token, but sees that they were read and sent.
    await run(1, "--force", "--no-interactive", "dev");
    expect(sandbox.aws.calls[0].params.WebIdentityToken).toBe(idToken);
    await run(120, "--no-interactive", "dev");
    expect(sandbox.provider.requests.at(-1).params.refresh_token).toBe(refreshToken);
  });
}
