// Writes the store of the built command to test/fixtures, in each form that has no record of this format version yet.
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { ADMIN, ALIASES, STAFF, startSandbox } from "../test/sandbox/index.js";
import { startKeyring } from "../test/sandbox/keyring.js";
import { behindProxy } from "../test/support/public-hosts.js";

const NARROW = `[alias.narrow]
roleChain = ["${STAFF}", "${ADMIN}"]
duration = "30m"
sessionName = "narrow"
externalId = "shared"
policyArns = ["arn:aws:iam::aws:policy/ReadOnlyAccess"]
`;

const FORMS = { plain: "file", sealed: "keychain", "second-key": "keychain" };

for (const [form, cache] of Object.entries(FORMS)) {
  const sandbox = await startSandbox({ issuer: "https://login.example.com" });
  try {
    await behindProxy(sandbox, ["sts.us-east-1.amazonaws.com"]);
    sandbox.configure({ cache, tables: `${ALIASES}\n${NARROW}` });
    if (form === "second-key") {
      const first = sandbox.closeWith(await startKeyring(`${sandbox.home}/first-machine`));
      await sandbox.run(["prod"], { env: first.env });
    }
    const keyring = cache === "keychain" ? sandbox.closeWith(await startKeyring(sandbox.home)) : undefined;
    const expected = { writtenAt: Date.now(), printed: {} };
    sandbox.provider.after = ({ path, body }) => {
      if (path === "/token") Object.assign(expected, { idToken: body.id_token, refreshToken: body.refresh_token });
    };
    for (const alias of ["dev", "prod", "narrow"]) {
      expected.printed[alias] = JSON.parse((await sandbox.run([alias], { env: keyring?.env })).stdout);
    }
    expected.keychainKey = keyring?.readKey();

    const account = sandbox.filesIn("cache").find((file) => file.endsWith("account.json"));
    const { version } = JSON.parse(readFileSync(`${sandbox.cacheFolder}/${account}`));
    const fixture = new URL(`../test/fixtures/store-v${version}-${form}/`, import.meta.url);
    // A record is never replaced.
    if (existsSync(fixture)) continue;
    cpSync(sandbox.cacheFolder, new URL("home/cache", fixture), { recursive: true });
    cpSync(sandbox.configFile, new URL("home/oidcconfig", fixture));
    writeFileSync(new URL("expected.json", fixture), `${JSON.stringify(expected, null, 2)}\n`);
  } finally {
    await sandbox.close();
  }
}
