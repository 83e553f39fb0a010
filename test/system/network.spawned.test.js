import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { rootCertificates } from "node:tls";
import { describe, expect, test } from "vitest";
import {
  assume,
  expectFailure,
  expectSuccess,
  OIDC2AWS,
  runWords,
  sandboxed,
  sessionOf,
  testWith,
} from "../support/harness.js";
import { AWS_HOSTS, behindProxy } from "../support/public-hosts.js";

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
