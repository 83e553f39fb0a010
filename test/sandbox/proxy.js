import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { listenOnLoopback } from "./http.js";

/**
 * A CONNECT proxy, and behind it a TLS server that answers for each host in `sites` with a private CA's certificate.
 * Every tunnel ends at that server, so the real host names can be tested and nothing leaves the machine.
 */
export async function startProxy(folder, sites, login) {
  const { caFile, ...identity } = issueCertificate(folder, Object.keys(sites));
  const tls = await listenOnLoopback(
    createTlsServer(identity, (request, response) =>
      sites[request.headers.host.split(":")[0]].handle(request, response),
    ),
  );
  const tunnels = [];
  const proxy = await listenOnLoopback(
    createServer().on("connect", (request, socket) => {
      tunnels.push(request.url);
      if (login && request.headers["proxy-authorization"] !== `Basic ${btoa(login)}`)
        return socket.end("HTTP/1.1 407 \r\n\r\n");
      if (!(request.url.split(":")[0] in sites)) return socket.end("HTTP/1.1 502 \r\n\r\n");
      const upstream = connect(tls.port, "127.0.0.1").on("error", () => socket.destroy());
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      socket.pipe(upstream).pipe(socket);
    }),
  );
  return {
    url: proxy.url,
    tlsPort: tls.port,
    caFile,
    tunnels,
    close() {
      proxy.close();
      tls.close();
    },
  };
}

function issueCertificate(folder, hosts) {
  const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd: folder, stdio: "pipe" });
  const newKey = "-newkey rsa:2048 -nodes";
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
