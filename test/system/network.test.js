import { createServer } from "node:net";
import { expect, test } from "vitest";
import { listenOnLoopback } from "../sandbox/http.js";
import { assume, expectFailure, profileFor, sandboxed, testWith } from "../support/harness.js";
import { AWS_HOSTS, behindProxy } from "../support/public-hosts.js";
import { changeDiscovery } from "../support/tamper.js";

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

test("a request that is never answered ends at its deadline", async () => {
  const sandbox = await sandboxed();
  const silent = sandbox.closeWith(await listenOnLoopback(createServer(() => sandbox.advanceMinutes(11 / 60))));
  changeDiscovery(sandbox.provider, { token_endpoint: `${silent.url}/token` });
  expectFailure(await sandbox.run(["dev"]), 1, "no answer within 10s");
});

test.each([
  ["is cut", (socket) => socket.resetAndDestroy(), "ECONNRESET"],
  ["falls silent", (_socket, sandbox) => sandbox.advanceMinutes(11 / 60), "no answer within 10s"],
])("a tunnel that %s is an ordinary network error", async (_name, afterHello, reason) => {
  const sandbox = await sandboxed({ issuer: "https://login.example.com" });
  const server = createServer((socket) => {
    socket.once("data", () => socket.once("data", () => afterHello(socket, sandbox)).write("HTTP/1.1 200 OK\r\n\r\n"));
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
