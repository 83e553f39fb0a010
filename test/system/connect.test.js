import dns from "node:dns";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import tls, { rootCertificates } from "node:tls";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test, vi } from "vitest";
import { awsCaBundles } from "../../src/aws/network-settings.ts";
import { describeError } from "../../src/errors.ts";
import { readCaSources, systemCertificates, trustedCertificates } from "../../src/system/network/certificates.ts";
import { send, sendWithRetries } from "../../src/system/network/http.ts";
import { listenOnLoopback } from "../sandbox/http.js";
import { startProxy } from "../sandbox/proxy.js";
import { testWith } from "../support/harness.js";

const LARGE = "x".repeat(900_000);
const SITE = {
  handle({ url, socket }, response) {
    if (url === "/until-close") socket.end(`HTTP/1.0 200 OK\r\n\r\n${LARGE}`);
    else response.end(url === "/large" ? LARGE : "hello");
  },
};

function networkOf(env, caBundle) {
  const host = { env, platform: process.platform, trace() {} };
  return { host, caBundle, awsCaBundles: async () => awsCaBundles(host) };
}

const outcome = (network, url) =>
  sendWithRetries(network, "test", { url }).then(({ body }) => String(body), describeError);

async function proxied(login) {
  const home = mkdtempSync(join(tmpdir(), "oidc2aws-connect-"));
  const proxy = await startProxy(home, { "site.example": SITE, localhost: SITE, "127.0.0.1": SITE }, login);
  onTestFinished(() => {
    proxy.close();
    rmSync(home, { recursive: true });
  });
  const base = { HOME: home, USERPROFILE: home, HTTPS_PROXY: proxy.url };
  const get = (env, url = "https://site.example/") => outcome(networkOf({ ...base, ...env }), url);
  return { home, proxy, base, get };
}

testWith(["openssl"], "a CA counts wherever the machine or the AWS CLI would find it", async () => {
  const { home, proxy, get } = await proxied();
  const folder = join(home, "certs");
  mkdirSync(join(folder, "more"), { recursive: true });
  copyFileSync(proxy.caFile, join(folder, "1a2b3c4d.0"));
  const awsConfig = (name, text) => {
    writeFileSync(join(home, name), `${text}\nca_bundle = ~/ca.pem\n`);
    return { AWS_CONFIG_FILE: join(home, name) };
  };
  const other = awsConfig("other", "[profile other]");
  for (const env of [
    { SSL_CERT_FILE: proxy.caFile },
    { SSL_CERT_DIR: [join(home, "gone"), folder].join(delimiter) },
    { REQUESTS_CA_BUNDLE: folder },
    { CURL_CA_BUNDLE: proxy.caFile, SSL_CERT_FILE: join(home, "gone.pem") },
    awsConfig("default", "[default]"),
    awsConfig("helper", "[profile dev]\ncredential_process = oidc2aws dev"),
    { ...other, AWS_PROFILE: "other" },
  ]) {
    expect(await get(env), JSON.stringify(env)).toBe("hello");
  }
  expect(await get(other)).toMatch("The certificate of site.example is not trusted");
});

testWith(["openssl"], "the machine's store is read where the built-in CAs do not do, and is then kept to", async () => {
  const { proxy, base } = await proxied();
  const { getCACertificates } = tls;
  onTestFinished(() => void Object.assign(tls, { getCACertificates }));
  tls.getCACertificates = (store) => (store === "system" ? [readFileSync(proxy.caFile, "utf8")] : rootCertificates);
  const network = networkOf(base);
  expect(await outcome(network, "https://site.example/")).toBe("hello");
  expect(proxy.tunnels).toHaveLength(2);
  expect(await outcome(network, "https://site.example/")).toBe("hello");
  expect(proxy.tunnels).toHaveLength(3);
});

testWith(["openssl"], "with a CA file named, the machine's store is read only after a trust error", async () => {
  const { home, proxy, base } = await proxied();
  const { getCACertificates } = tls;
  onTestFinished(() => void Object.assign(tls, { getCACertificates }));
  const stores = [];
  tls.getCACertificates = (store) => {
    stores.push(store);
    return store === "system" ? [readFileSync(proxy.caFile, "utf8")] : rootCertificates;
  };
  expect(await outcome(networkOf(base, proxy.caFile), "https://site.example/")).toBe("hello");
  expect(stores).not.toContain("system");

  const unrelated = join(home, "unrelated.pem");
  writeFileSync(unrelated, rootCertificates[0]);
  expect(await outcome(networkOf(base, unrelated), "https://site.example/")).toBe("hello");
  expect(stores).toContain("system");
});

testWith(["openssl"], "a bundle only adds: to Node's CAs, to the machine's, and to another bundle", async () => {
  const { home, proxy, base } = await proxied();
  const unrelated = join(home, "unrelated.pem");
  writeFileSync(unrelated, rootCertificates[0]);
  const network = networkOf({ ...base, SSL_CERT_FILE: proxy.caFile }, unrelated);
  expect(await outcome(network, "https://site.example/")).toBe("hello");
  const bare = (pem) => pem.replace(/\s/g, "");
  const trusted = new Set(trustedCertificates(await readCaSources(network), true).map(bare));
  expect([...rootCertificates, ...systemCertificates()].filter((pem) => !trusted.has(bare(pem)))).toEqual([]);
});

testWith(["openssl"], "through each kind of proxy, the certificate must name the target", async () => {
  const { proxy, get } = await proxied();
  const env = { SSL_CERT_FILE: proxy.caFile };
  for (const HTTPS_PROXY of [proxy.url.replace("127.0.0.1", "localhost"), proxy.httpsUrl, proxy.socksUrl]) {
    expect(await get({ ...env, HTTPS_PROXY })).toBe("hello");
    expect(await get({ ...env, HTTPS_PROXY }, "https://unknown.example/")).toMatch(/^The proxy .* did not connect/);
  }
  expect(await get({ ...env, HTTPS_PROXY: proxy.httpsUrl }, "https://127.0.0.1/")).toMatch("ALTNAME");
  expect(await get({ HTTPS_PROXY: proxy.httpsUrl })).toMatch("The certificate of the proxy is not trusted");
});

testWith(["openssl"], "a large reply comes through a tunnel whole, however its end is marked", async () => {
  const { proxy, get } = await proxied();
  for (const path of ["/large", "/until-close"]) {
    expect(await get({ SSL_CERT_FILE: proxy.caFile }, `https://site.example${path}`)).toHaveLength(LARGE.length);
  }
});

test.each(["http", "socks5"])("a silent %s proxy is given up when the caller is done", async (scheme) => {
  const caller = new AbortController();
  const silent = await listenOnLoopback(createServer(() => caller.abort(new Error("enough"))));
  const network = networkOf({ HOME: tmpdir(), HTTPS_PROXY: `${scheme}://127.0.0.1:${silent.port}` });
  const sending = send(network, { url: "https://site.example/", signal: caller.signal }).catch(describeError);
  expect(await Promise.race([sending, sleep(5000, "still waiting", { ref: false })]).finally(silent.close)).toBe(
    "enough",
  );
});

testWith(["openssl"], "a password that is refused is sent once, however many requests there are", async () => {
  const { proxy, get } = await proxied("CORP\\me:100%");
  const as = (url, login) => ({ SSL_CERT_FILE: proxy.caFile, HTTPS_PROXY: url.replace("//", `//${login}@`) });
  for (const url of [proxy.url, proxy.socksUrl]) {
    proxy.logins.length = 0;
    const failures = await Promise.all([1, 2, 3].map(() => get(as(url, "me:hunter2"))));
    failures.push(await get(as(url, "me:hunter2")));
    for (const failure of failures) expect(failure).toMatch(/^(?!.*hunter2).*refused the user name or password/s);
    expect(proxy.logins).toEqual(["me:hunter2"]);
    expect(await get({ HTTPS_PROXY: url })).toMatch("It wants a user name and password");
    expect(await Promise.all([1, 2].map(() => get(as(url, "CORP%5Cme:100%"))))).toEqual(["hello", "hello"]);
  }
  proxy.challenges = ["Negotiate", "NTLM"];
  expect(await get(as(proxy.url, "me:other"))).toMatch("It wants Negotiate or NTLM, which oidc2aws does not support");
});

// Linux drops a handshake while the listener's queue is full, and the client repeats it a second later.
test.runIf(process.platform === "linux")(
  "a slow handshake connects, though the host's other address is dead",
  async () => {
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const server = new Worker(
      `const { parentPort, workerData } = require("node:worker_threads");
    const server = require("node:http").createServer((_request, response) => response.end("hello"));
    server.listen({ host: "127.0.0.1", port: 0, backlog: 1 }, () => {
      parentPort.postMessage(server.address().port);
      Atomics.wait(workerData, 0, 0);
    });`,
      { eval: true, workerData: gate },
    );
    const [port] = await once(server, "message");
    const queued = [1, 2].map(() => connect(port, "127.0.0.1").on("error", () => {}));
    await Promise.all(queued.map((socket) => once(socket, "connect")));

    let opening;
    const lookup = vi.spyOn(dns, "lookup").mockImplementation((_name, _options, answer) => {
      clearTimeout(opening);
      opening = setTimeout(() => Atomics.notify(gate, 0), 850);
      answer(null, [
        { address: "127.0.0.1", family: 4 },
        { address: "::1", family: 6 },
      ]);
    });
    onTestFinished(() => {
      lookup.mockRestore();
      for (const socket of queued) socket.destroy();
      return server.terminate();
    });
    const { body } = await send(networkOf({}), { url: `http://localhost:${port}/` });
    expect(String(body)).toBe("hello");
  },
);
