import { readFileSync } from "node:fs";
import { join } from "node:path";
import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { fromIni } from "@aws-sdk/credential-providers";
import { expect, onTestFinished, test, vi } from "vitest";
import { ADMIN, STAFF } from "../../sandbox/index.js";
import {
  assume,
  assumeInProcess,
  cacheRole,
  expectFailure,
  expectSuccess,
  OIDC2AWS,
  profileFor,
  reserveDefaultPort,
  runWords,
  sandboxed,
  sessionOf,
  tab,
  testWith,
  whoAmI,
} from "../../support/harness.js";
import { behindProxy } from "../../support/public-hosts.js";

testWith(
  ["openssl", "aws"],
  "a Go tool's config works unchanged, under Google's and AWS's own host names",
  async () => {
    await reserveDefaultPort();
    const sandbox = await sandboxed({
      issuer: "https://accounts.google.com",
      clientId: "4242-sandbox.apps.googleusercontent.com",
      clientSecret: "GOCSPX-sandbox_secret",
      offlineScope: false,
    });
    await behindProxy(sandbox, ["sts.us-east-1.amazonaws.com"]);
    sandbox.write(".oidc2aws/oidcconfig", readFileSync(new URL("../../fixtures/go-config.toml", import.meta.url)));
    const goCache = sandbox.write(".oidc2aws/id-token", "the Go tool's");
    sandbox.write(".aws/config", profileFor("x", "-alias Ops-Admin"));

    const { stdout } = expectSuccess(await runWords(sandbox, whoAmI(sandbox, "--profile", "x")));
    expect(stdout.trim()).toBe("arn:aws:sts::222222222222:assumed-role/admin/first@example.com");
    expect(Object.fromEntries((await tab(sandbox)).searchParams)).toMatchObject({
      hd: "example.com",
      scope: "openid email",
      redirect_uri: "http://localhost:9999/code",
      code_challenge_method: "S256",
    });

    const admin = await assumeInProcess(sandbox, ["-alias", "Ops-Admin"]);
    for (const args of [
      ["-alias=via-source"],
      ["Ops-Admin"],
      [STAFF, ADMIN],
      ["-sourcerole", STAFF, ADMIN],
      ["dev", ADMIN],
      ["-env=false", "--", STAFF, ADMIN],
    ]) {
      expect(await assumeInProcess(sandbox, args)).toBe(admin);
    }
    expect(sandbox.aws.assumptions()).toHaveLength(2);
    expect(readFileSync(goCache, "utf8")).toBe("the Go tool's");
  },
);

test("the JSON is what credential_process asks for, and a quiet success writes nothing to stderr", async () => {
  const sandbox = await sandboxed();
  await sandbox.run(["auth"]);
  const result = await sandbox.run(["prod"]);
  const session = sessionOf(sandbox, result);
  expect(result.stderr).toBe("");
  expect(JSON.parse(result.stdout)).toEqual({
    Version: 1,
    AccessKeyId: session.accessKeyId,
    SecretAccessKey: session.secretAccessKey,
    SessionToken: session.sessionToken,
    Expiration: new Date(session.expiresAt).toISOString().replace(".000", ""),
    AccountId: "222222222222",
  });
});

test("the JS SDK's fromIni gets a chained role through credential_process", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "dev");
  const configFilepath = sandbox.write(".aws/config", profileFor("x", "prod"));
  for (const [name, value] of Object.entries({ ...sandbox.env, OIDC2AWS_HOME: join(sandbox.home, ".oidc2aws") }))
    vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());

  const credentials = fromIni({ profile: "x", configFilepath, filepath: join(sandbox.home, "none") });
  const client = new STSClient({ region: "us-east-1", endpoint: sandbox.aws.url, credentials });
  expect((await client.send(new GetCallerIdentityCommand())).Arn).toContain("assumed-role/admin/first@example.com");
});

test.each(["self", "missing"])(
  "AWS_PROFILE=%s, ambient keys and the generic endpoint have no effect",
  async (profile) => {
    const sandbox = await sandboxed();
    sandbox.write(
      ".aws/config",
      `${profileFor("self", "prod")}use_fips_endpoint = true\nendpoint_url = ${sandbox.person.url}\n`,
    );
    const env = {
      AWS_PROFILE: profile,
      AWS_ACCESS_KEY_ID: "AKIAOLD",
      AWS_SECRET_ACCESS_KEY: "old",
      AWS_ENDPOINT_URL: sandbox.person.url,
      AWS_USE_FIPS_ENDPOINT: "true",
      AWS_DEFAULTS_MODE: "nonsense",
      AWS_MAX_ATTEMPTS: "nonsense",
      AWS_ENDPOINT_URL_STS: undefined,
    };
    sandbox.configure({ keys: `StsEndpoint = "${sandbox.aws.url}"` });
    expect((await assume(sandbox, ["prod"], { env })).roleArn).toBe(ADMIN);
    expect(sandbox.person.tabs).toHaveLength(1);
  },
);

testWith(["sh"], "a result that cannot be written is a failure", async () => {
  const sandbox = await sandboxed();
  await assumeInProcess(sandbox, ["dev"]);
  const result = await runWords(sandbox, ["sh", "-c", 'ulimit -f 0; "$@" > out.json', "sh", ...OIDC2AWS, "dev"]);
  expectFailure(result, 1, "EFBIG");
});
