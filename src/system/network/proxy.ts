import { BlockList, isIP } from "node:net";
import { configError } from "../../errors.ts";
import type { Env } from "../host.ts";
import { socketHost } from "./url.ts";

const PROXY_VARIABLES = ["https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"];

export interface ProxyUrl extends URL {
  /** The environment variable that names this proxy. */
  variable: string;
}

export function configuredProxy(env: Env): ProxyUrl | undefined {
  const variable = PROXY_VARIABLES.find((name) => env[name]?.trim());
  const value = variable && env[variable]?.trim();
  if (!value) return undefined;
  const text = value.includes("://") ? value : `http://${value}`;
  const url = /^(?:https?|socks(?:4a?|5h?)?):/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  // Reject an unescaped /, ? or # in a password: the user name would parse as the host, and errors would show it.
  if (url?.hostname && !(url.pathname + url.search + url.hash).includes("@")) return Object.assign(url, { variable });
  throw configError(
    `${variable} is not an http or https proxy URL, nor a SOCKS one.`,
    "Write it as http://host:port or socks5://host:port, with any user:password@ before the host URL-encoded.",
  );
}

/** Returns the proxy for a URL. Plain http (always loopback) gets none, since a proxy could read its secrets. */
export function proxyFor(target: URL, env: Env): ProxyUrl | undefined {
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
