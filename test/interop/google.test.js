import { createRequire } from "node:module";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { IAM_SCOPE, SERVICE_ACCOUNT, startGoogleIam } from "../sandbox/google.js";
import { STAFF } from "../sandbox/index.js";
import { FIRST } from "../sandbox/provider.js";
import { expectSuccess } from "../support/harness.js";
import { INTEROP_TOOLS, installed } from "./support/installed.js";

const { Impersonated, OAuth2Client } = createRequire(join(INTEROP_TOOLS, "npm", "any.js"))("google-auth-library");

test("Google's own client gets a token and a refusal from the double, with the access token of our login", async () => {
  const sandbox = await installed({ scopes: [IAM_SCOPE] });
  const google = sandbox.closeWith(await startGoogleIam(sandbox.provider));
  sandbox.configure({ tables: `[alias.dev]\narn = "${STAFF}"\nserviceAccount = "${SERVICE_ACCOUNT.email}"` });
  const sourceClient = new OAuth2Client();
  // Leave out the refresh token, with which the client would turn to Google after a refusal.
  sandbox.provider.after = ({ path, body }) =>
    path === "/token" && sourceClient.setCredentials({ access_token: body.access_token });
  expectSuccess(await sandbox.run(["auth"], { env: { OIDC2AWS_GOOGLE_IAM_URL: google.url } }));

  const client = new Impersonated({ sourceClient, targetPrincipal: SERVICE_ACCOUNT.email, endpoint: google.url });
  google.members.add(FIRST.sub);
  expect(decodeJwt(await client.fetchIdToken("audience"))).toMatchObject({ sub: SERVICE_ACCOUNT.id, aud: "audience" });
  google.members.clear();
  await expect(client.fetchIdToken("audience")).rejects.toThrow("getOpenIdToken");
});
