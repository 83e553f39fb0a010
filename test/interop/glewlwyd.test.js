import { beforeAll, expect, test } from "vitest";
import { STAFF } from "../sandbox/index.js";
import { sessionOf } from "../support/harness.js";
import { startGlewlwyd } from "./providers/glewlwyd.js";
import { freeRedirectUrl, sandboxAt } from "./support/real-provider.js";

// Each of these characters means something in a form, a URL or a Basic header.
const SECRET = "s3cret-_.~";
const METHODS = ["none", "client_secret_post", "client_secret_basic"];

let glewlwyd;
let clientCount = 0;
beforeAll(async () => {
  glewlwyd = await startGlewlwyd();
  return glewlwyd.close;
});

async function sandboxWithClient(method, { grants, keys } = {}) {
  const client = {
    clientId: `my-cli.app_${++clientCount}`,
    clientSecret: method === "none" ? undefined : SECRET,
    redirectUrl: await freeRedirectUrl(),
  };
  await glewlwyd.addClient({ ...client, method, grants });
  return sandboxAt(glewlwyd, client, { keys });
}

test.each(METHODS.flatMap((method) => ["browser", "device"].map((flow) => [flow, method])))(
  "a %s login with a client that authenticates by %s gives the role",
  async (flow, method) => {
    const sandbox = await sandboxWithClient(method);
    const result = await sandbox.throughLogin(sandbox.start(["dev", "--flow", flow]));
    expect(sessionOf(sandbox, result)).toMatchObject({ roleArn: STAFF, arn: expect.stringContaining(glewlwyd.email) });
  },
);
