import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { rootCertificates } from "node:tls";
import { describe, expect, test } from "vitest";
import { listenOnLoopback } from "../sandbox/http.js";
import { StsError } from "../sandbox/sts-rules.js";
import {
  assume,
  expectFailure,
  expectSuccess,
  OIDC2AWS,
  profileFor,
  runWords,
  sandboxed,
  sessionOf,
  testWith,
} from "../support/harness.js";
import { behindProxy } from "../support/public-hosts.js";
import { changeDiscovery } from "../support/tamper.js";

const AWS_HOSTS = ["sts.us-east-1.amazonaws.com", "signin.aws.amazon.com"];
const MINUTE = 60_000;

testWith(
  ["openssl"],
  "the proxy, its password and a private CA hold for the provider, STS and federation alike",
  async () => {
    const sandbox = await sandboxed({ issuer: "https://login.example.com" });
    const proxy = await behindProxy(sandbox, AWS_HOSTS, "me:p@ss");
    const withLogin = (password) => proxy.url.replace("//", `//me:${password}@`);

    const refused = expectFailure(
      await sandbox.run(["dev"], { env: { HTTPS_PROXY: withLogin("wrong-password") } }),
      1,
      "HTTP 407",
    );
    expect(refused.stderr).not.toContain("wrong-password");
    expect(proxy.logins).toEqual(["me:wrong-password"]);
    const examined = await sandbox.run(["doctor", "dev"], {
      env: { HTTPS_PROXY: withLogin("wrong-password"), DEBUG: "*" },
    });
    expect(examined.stdout + examined.stderr).not.toContain("wrong-password");
    expect(examined.status).toBe(1);
    expect(proxy.logins).toHaveLength(2);
    const env = { HTTPS_PROXY: withLogin("p%40ss"), AWS_CA_BUNDLE: undefined };
    expectFailure(await sandbox.run(["dev"], { env }), 1, "is not trusted", "CaBundle");

    sandbox.configure({ keys: 'CaBundle = "../ca.pem"' });
    const { stdout } = expectSuccess(await sandbox.run(["-login", "--print", "prod"], { env }));
    expect(stdout).toMatch(/^https:\/\/signin.aws.amazon.com\/federation\?Action=login/);
    expect(new Set(proxy.tunnels)).toEqual(new Set(["login.example.com", ...AWS_HOSTS].map((host) => `${host}:443`)));
  },
);

testWith(["openssl"], "SOCKS, named only in http_proxy, carries a login and a chain", async () => {
  const sandbox = await sandboxed({ issuer: "https://login.example.com" });
  const proxy = await behindProxy(sandbox, AWS_HOSTS, "me:p@ss");
  const env = { HTTPS_PROXY: undefined, http_proxy: proxy.socksUrl.replace("//", "//me:p%40ss@") };
  await assume(sandbox, ["prod"], { env });
  expect(new Set(proxy.tunnels)).toEqual(new Set(["login.example.com:443", "sts.us-east-1.amazonaws.com:443"]));
});

testWith(["openssl"], "the CA is found in the machine's variables and in the AWS config", async () => {
  const sandbox = await sandboxed({ issuer: "https://login.example.com" });
  const { caFile } = await behindProxy(sandbox, AWS_HOSTS);
  sandbox.env.AWS_CA_BUNDLE = undefined;
  await assume(sandbox, ["dev"], { env: { SSL_CERT_FILE: caFile } });

  sandbox.write(".aws/config", `${profileFor("dev", "dev")}ca_bundle = ${caFile}\n`);
  sandbox.advanceMinutes(90);
  await assume(sandbox, ["dev"]);
  const { stdout } = await sandbox.run(["doctor"], { env: { REQUESTS_CA_BUNDLE: "gone.pem" } });
  expect(stdout).toMatch(
    /^ok +ca .*ca\.pem \(ca_bundle in the AWS config\)\nnote +ca +REQUESTS_CA_BUNDLE names gone.pem/m,
  );
});

const WITH_OWN_CERTS = ["unshare", "-rm", "sh", "-c", 'mount --bind "$0" /etc/ssl/certs && exec "$@"'];

test.runIf(spawnSync("unshare", [...WITH_OWN_CERTS.slice(1), "/etc/ssl/certs", "openssl", "version"]).status === 0)(
  "CaBundle takes away no CA that --use-openssl-ca finds in the machine's folder",
  async () => {
    const sandbox = await sandboxed();
    const { caFile } = await behindProxy(sandbox, AWS_HOSTS);
    const hash = String(spawnSync("openssl", ["x509", "-hash", "-noout", "-in", caFile]).stdout).trim();
    sandbox.write(`certs/${hash}.0`, readFileSync(caFile));
    sandbox.write(".oidc2aws/unrelated.pem", rootCertificates[0]);
    sandbox.configure({ keys: 'CaBundle = "unrelated.pem"' });
    const env = { AWS_CA_BUNDLE: undefined, NODE_OPTIONS: "--use-openssl-ca" };
    sessionOf(sandbox, await runWords(sandbox, [...WITH_OWN_CERTS, "certs", ...OIDC2AWS, "dev"], { env }));
  },
);

testWith(["openssl"], "FIPS and dual-stack choose STS's host, and share the cache with the plain one", async () => {
  const sandbox = await sandboxed();
  const hosts = ["sts-fips.us-east-1.amazonaws.com", "sts.us-east-1.api.aws", "sts-fips.us-east-1.api.aws"];
  await behindProxy(sandbox, hosts);
  // The generic endpoint is for S3's look-alikes, and must not get the token.
  const fips = { AWS_USE_FIPS_ENDPOINT: "True", AWS_ENDPOINT_URL: sandbox.provider.url };
  const session = await assume(sandbox, ["prod"], { env: fips });
  expect(await assume(sandbox, ["prod"])).toBe(session);

  sandbox.write(".aws/config", "[default]\nuse_fips_endpoint = true\nuse_dualstack_endpoint = true\n");
  await assume(sandbox, ["--force", "dev"], { env: { AWS_USE_FIPS_ENDPOINT: "false" } });
  expect((await sandbox.run(["doctor"])).stdout).toContain(`https://${hosts[2]}/ answers`);
  await assume(sandbox, ["dev"], { env: { AWS_ENDPOINT_URL_STS: sandbox.aws.url } });
  const named = new URL(sandbox.aws.url).host;
  expect(sandbox.aws.calls.map(({ host }) => host)).toEqual([hosts[0], hosts[0], hosts[1], hosts[2], named]);
  expectFailure(await sandbox.run(["--region", "eu-west-1", "dev"]), 1, "sts-fips.eu-west-1", "not every region has");
});

testWith(
  ["openssl"],
  "where a region is off, STS is asked in the main one, and the exported region stays",
  async () => {
    const sandbox = await sandboxed();
    const [optIn, off, main] = ["af-south-1", "eu-west-1", "us-east-1"].map((region) => `sts.${region}.amazonaws.com`);
    await behindProxy(sandbox, [optIn, off, main]);
    const { aws } = sandbox;
    aws.before = () => {
      const { host } = aws.calls.at(-1);
      if (host === optIn) throw new StsError(403, "InvalidClientTokenId", "The security token is invalid.");
      if (host === off) throw new StsError(403, "RegionDisabledException", "STS is not activated in this region.");
    };
    const { stdout } = expectSuccess(await sandbox.run(["-env", "--region", "af-south-1", "prod"]));
    expect(stdout).toContain("AWS_REGION=af-south-1");
    await assume(sandbox, ["--region", "af-south-1", "prod"]);
    const exported = Object.fromEntries([...stdout.matchAll(/^export (\w+)=(.*)$/gm)].map((line) => line.slice(1)));
    await assume(sandbox, ["dev"], { env: exported });
    await assume(sandbox, ["--region", "eu-west-1", "dev"]);
    expect(aws.calls.map(({ host }) => host)).toEqual([optIn, main, optIn, main, main, off, main]);

    const env = { AWS_ENDPOINT_URL_STS: `https://${optIn}` };
    expectFailure(await sandbox.run(["--force", "--region", "af-south-1", "dev"], { env }), 1, "is an opt-in region");
  },
);

testWith(["openssl"], "NO_PROXY goes round the proxy, and a certificate must name the host", async () => {
  const sandbox = await sandboxed();
  const proxy = await behindProxy(sandbox, ["localhost"]);
  const env = {
    AWS_ENDPOINT_URL_STS: `https://localhost:${proxy.tlsPort}`,
    NO_PROXY: "example.org, localhost,127.0.0.0/8",
  };
  await assume(sandbox, ["prod"], { env });
  expect(proxy.tunnels).toEqual([]);
  await assume(sandbox, ["--force", "dev"], { env: { ...env, NO_PROXY: "host" } });
  expect(proxy.tunnels).toHaveLength(1);

  const byAddress = { ...env, AWS_ENDPOINT_URL_STS: `https://127.0.0.1:${proxy.tlsPort}` };
  expectFailure(await sandbox.run(["dev"], { env: byAddress }), 1, "ALTNAME");
  expectFailure(await sandbox.run(["dev"], { env: { ...byAddress, AWS_CA_BUNDLE: "gone.pem" } }), 2, "CA bundle");
});

for (const [partition, env, stsHost, signInHost, consoleHost] of [
  [
    "aws",
    { AWS_REGION: "eu-west-1" },
    "sts.eu-west-1.amazonaws.com",
    "signin.aws.amazon.com",
    "console.aws.amazon.com",
  ],
  [
    "aws-us-gov",
    { AWS_REGION: "eu-west-1" },
    "sts.us-gov-west-1.amazonaws.com",
    "signin.amazonaws-us-gov.com",
    "console.amazonaws-us-gov.com",
  ],
  [
    "aws-cn",
    { AWS_DEFAULT_REGION: "cn-northwest-1" },
    "sts.cn-northwest-1.amazonaws.com.cn",
    "signin.amazonaws.cn",
    "console.amazonaws.cn",
  ],
]) {
  testWith(["openssl"], `STS and console hosts follow an ARN in ${partition}`, async () => {
    const sandbox = await sandboxed();
    await behindProxy(sandbox, [stsHost, signInHost]);
    const role = `arn:${partition}:iam::111111111111:role/staff`;
    sandbox.addRole(role);
    const url = new URL(expectSuccess(await sandbox.run(["-login", "--print", role], { env })).stdout);
    expect(sandbox.aws.calls.map(({ host }) => host)).toEqual([stsHost, signInHost]);
    expect(url.host).toEqual(signInHost);
    expect(url.searchParams.get("Destination")).toEqual(`https://${consoleHost}/`);
  });
}

test("a request that is never answered ends at its deadline", { tags: ["long"] }, async () => {
  const sandbox = await sandboxed();
  const silent = sandbox.closeWith(await listenOnLoopback(createServer()));
  changeDiscovery(sandbox.provider, { token_endpoint: `${silent.url}/token` });
  expectFailure(await sandbox.run(["dev"]), 1, "no answer within 10s");
});

test.each([
  ["is cut", (socket) => socket.resetAndDestroy(), "ECONNRESET"],
  ["falls silent", () => {}, "no answer within 10s"],
])("a tunnel that %s is an ordinary network error", async (_name, afterHello, reason) => {
  const sandbox = await sandboxed({ issuer: "https://login.example.com" });
  const server = createServer((socket) => {
    socket.once("data", () => socket.once("data", () => afterHello(socket)).write("HTTP/1.1 200 OK\r\n\r\n"));
  });
  const proxy = sandbox.closeWith(await listenOnLoopback(server));
  expectFailure(
    await sandbox.run(["dev"], { env: { HTTPS_PROXY: proxy.url } }),
    1,
    "Cannot reach login.example.com",
    reason,
  );
});

test("no token goes over plain http to another machine", async () => {
  const sandbox = await sandboxed();
  expectFailure(
    await sandbox.run(["dev"], { env: { AWS_ENDPOINT_URL_STS: "http://sts.invalid" } }),
    2,
    "must be an https URL",
  );
  changeDiscovery(sandbox.provider, { token_endpoint: "http://provider.invalid/token" });
  expectFailure(await sandbox.run(["dev"]), 1, "Refusing to send");
});

describe("clock drift", () => {
  test.each([-4, 4])("of %i minutes passes in silence, even with two-minute tokens", async (minutes) => {
    const sandbox = await sandboxed({ idTokenSeconds: 120 });
    await sandbox.run(["auth"], { skewMs: minutes * MINUTE });
    const result = await sandbox.run(["prod"], { skewMs: minutes * MINUTE });
    sessionOf(sandbox, result);
    expect(result.stderr).toBe("");
    expect(sandbox.person.tabs).toHaveLength(1);
  });

  test("that makes a new token look expired is reported with its size", async () => {
    const sandbox = await sandboxed();
    expectFailure(await sandbox.run(["dev"], { skewMs: 120 * MINUTE }), 1, "clock is 2h ahead", "Set the clock");
  });

  test("beyond SigV4's window is corrected for, with a warning", async () => {
    const sandbox = await sandboxed();
    const result = await sandbox.run(["prod"], { skewMs: -30 * MINUTE });
    sessionOf(sandbox, result);
    expect(result.stderr).toContain("clock is 30m behind");
  });
});
