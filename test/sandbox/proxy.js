import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { listenOnLoopback } from "./http.js";
import { socksServer } from "./socks.js";

/**
 * A proxy (CONNECT, CONNECT over TLS, SOCKS5), and behind it a TLS server that answers for each host in `sites` with a
 * private CA's certificate.
 * Every tunnel ends at that server, so the real host names can be tested and nothing leaves the machine.
 */
export async function startProxy(folder, sites, login) {
  const { caFile, ...identity } = issueCertificate(folder, Object.keys(sites));
  const tls = await listenOnLoopback(
    createTlsServer(identity, (request, response) =>
      sites[request.headers.host.split(":")[0]].handle(request, response),
    ),
  );
  const admits = (given) => {
    if (given) self.logins.push(given);
    return !login || given === login;
  };
  const reach = (target, socket) => {
    self.tunnels.push(target);
    return target.split(":")[0] in sites && connect(tls.port, "127.0.0.1").on("error", () => socket.destroy());
  };
  const onConnect = (request, socket) => {
    if (!admits(atob(request.headers["proxy-authorization"]?.replace("Basic ", "") ?? ""))) {
      const challenges = self.challenges.map((scheme) => `Proxy-Authenticate: ${scheme}\r\n`).join("");
      return socket.end(`HTTP/1.1 407 \r\n${challenges}\r\n`);
    }
    const upstream = reach(request.url, socket);
    if (!upstream) return socket.end("HTTP/1.1 502 \r\n\r\n");
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(upstream).pipe(socket);
  };
  const servers = [
    createServer().on("connect", onConnect),
    createTlsServer(identity).on("connect", onConnect),
    socksServer({ needsLogin: Boolean(login), admits, reach }),
  ];
  const [plain, secure, socks] = await Promise.all(servers.map(listenOnLoopback));
  const self = {
    url: plain.url,
    /** Its certificate fits where `localhost` is among the sites. */
    httpsUrl: `https://localhost:${secure.port}`,
    socksUrl: `socks5://127.0.0.1:${socks.port}`,
    tlsPort: tls.port,
    caFile,
    /** Each as `host:port`. */
    tunnels: [],
    /** Each `user:password` that was tried. */
    logins: [],
    /** What a 407 offers. */
    challenges: ['Basic realm="sandbox"'],
    close() {
      for (const server of [plain, secure, socks, tls]) server.close();
    },
  };
  return self;
}

function issueCertificate(folder, hosts) {
  const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd: folder, stdio: "pipe" });
  const newKey = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
  writeFileSync(join(folder, "names.cnf"), `subjectAltName=${hosts.map((host) => `DNS:${host}`).join(",")}`);
  openssl(`req -x509 ${newKey} -days 2 -subj /CN=sandbox-ca -keyout ca.key -out ca.pem`);
  openssl(`req ${newKey} -subj /CN=sandbox -keyout site.key -out site.csr`);
  openssl("x509 -req -days 2 -in site.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile names.cnf -out site.pem");
  return {
    caFile: join(folder, "ca.pem"),
    key: readFileSync(join(folder, "site.key")),
    cert: readFileSync(join(folder, "site.pem")),
  };
}
