import { request as httpRequest } from "node:http";
import { BlockList, isIP } from "node:net";
import { Duplex } from "node:stream";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import type { Env } from "../host.ts";
import { socketHost } from "./url.ts";

const PROXY_VARIABLES = ["https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY"];

export function configuredProxy(env: Env): URL | undefined {
  const name = PROXY_VARIABLES.find((variable) => env[variable]?.trim());
  const value = name && env[name]?.trim();
  if (!value) return undefined;
  const text = value.includes("://") ? value : `http://${value}`;
  if (/^https?:/i.test(text) && URL.canParse(text)) return new URL(text);
  throw new Oidc2awsError(
    "CONFIG_INVALID",
    `${name} is not an http or https proxy URL.`,
    "Write it as http://host:port, or http://user:password@host:port with the password URL-encoded.",
  );
}

/** Plain http only ever goes to loopback, so it is never proxied: the proxy would read its secrets. */
export function proxyFor(target: URL, env: Env): URL | undefined {
  if (target.protocol !== "https:") return undefined;
  const exemptions = (env.no_proxy || env.NO_PROXY || "").toLowerCase().split(/[\s,]+/);
  return exemptions.some((rule) => rule && isExempt(target, rule)) ? undefined : configuredProxy(env);
}

function isExempt(target: URL, rule: string): boolean {
  const host = socketHost(target);
  if (rule === "*" || rule === host) return true;
  const [network = "", bits] = rule.split("/");
  if (bits !== undefined) return isInSubnet(host, network, Number(bits));
  const [, name, port] = /^\*?\.?(.*?)(?::(\d+))?$/.exec(rule) ?? [];
  if (port && port !== (target.port || "443")) return false;
  return target.hostname === name || target.hostname.endsWith(`.${name}`);
}

function isInSubnet(host: string, network: string, bits: number): boolean {
  const version = isIP(network);
  if (!version || isIP(host) !== version || !Number.isInteger(bits)) return false;
  if (bits < 0 || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const subnet = new BlockList();
  subnet.addSubnet(network, bits, family);
  return subnet.check(host, family);
}

export function openTunnel(proxy: URL, target: URL, ca: string[] | undefined, signal: AbortSignal): Promise<Duplex> {
  const authority = `${target.hostname}:${target.port || 443}`;
  const headers: Record<string, string> = { host: authority };
  if (proxy.username) {
    const login = process.getBuiltinModule("node:querystring").unescape(`${proxy.username}:${proxy.password}`);
    headers["proxy-authorization"] = `Basic ${Buffer.from(login).toString("base64")}`;
  }
  const host = socketHost(proxy);
  const request = proxy.protocol === "https:" ? process.getBuiltinModule("node:https").request : httpRequest;
  const options = { host, port: proxy.port || undefined, servername: isIP(host) ? "" : host, ca, headers, signal };

  return new Promise((resolve, reject) => {
    const fail = (reason: string): void => {
      const hint = "Check HTTPS_PROXY and its password, or list the host in NO_PROXY.";
      reject(new Oidc2awsError("NETWORK", `The proxy ${proxy.host} did not connect to ${authority}: ${reason}.`, hint));
    };
    request({ ...options, method: "CONNECT", path: authority, agent: false })
      .on("connect", (response, socket) => {
        // Not the bare socket: Node 24 drops a request whose socket has unread bytes, which a quick TLS hello is.
        if (response.statusCode === 200) return resolve(Duplex.from({ readable: socket, writable: socket }));
        socket.destroy();
        fail(`HTTP ${response.statusCode}`);
      })
      .on("error", (error) => fail(signal.aborted ? "no answer in time" : systemCode(error)))
      .end();
  });
}
