// Connects through an HTTP or SOCKS proxy. Loaded only if one is configured.
import type { Agent, ClientRequest } from "node:http";
import { Duplex } from "node:stream";
import { HttpsProxyAgent } from "https-proxy-agent";
import { SocksProxyAgent } from "socks-proxy-agent";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { sanitize } from "../text.ts";
import { NonRetryableNetworkError } from "./non-retryable-error.ts";
import type { ProxyUrl } from "./proxy.ts";
import { connectUnlessRefused, ProxyPasswordError } from "./proxy-password.ts";
import { socketHost } from "./url.ts";

const UNSUPPORTED_SCHEMES = /^(?:NTLM|Negotiate|Kerberos|Digest)\b/i;

export interface TunnelOptions {
  /** The CAs for a proxy that is itself reached over TLS. */
  ca: string[] | undefined;
  autoSelectFamilyAttemptTimeout: number;
  timeoutMs: number;
  signal: AbortSignal;
}

/** Creates a proxy agent for one request. An error page from the proxy becomes an error, never the target's reply. */
export function tunnelAgent(proxy: ProxyUrl, target: URL, options: TunnelOptions): Agent {
  const agent = proxy.protocol.startsWith("socks") ? socksAgent(proxy, options) : httpAgent(proxy, options);
  const connect = agent.connect.bind(agent) as (request: ClientRequest, options: object) => Promise<Duplex>;
  const failed = `The proxy ${proxy.host} did not connect to ${target.hostname}:${target.port || 443}`;
  const hint = `Check ${proxy.variable} and its password, or list the host in NO_PROXY.`;

  const open = async (request: ClientRequest, connectOptions: object): Promise<Duplex> => {
    if (options.signal.aborted) throw new Oidc2awsError("NETWORK", `${failed}: no answer in time.`, hint);
    let status = 200;
    let challenges: string[] = [];
    request.once("proxyConnect", ({ statusCode, headers }) => {
      status = statusCode;
      challenges = [headers["proxy-authenticate"] ?? []].flat();
    });
    const socket = await connect(request, connectOptions).catch((error) => {
      // Keep only the message: the errors of the socks 2 package carry the password.
      const reason = options.signal.aborted ? "no answer in time" : sanitize(systemCode(error));
      if (/Authentication failed|no accepted authentication/i.test(reason)) {
        throw proxyAuthError(proxy, `${failed}: ${reason}.`, []);
      }
      throw new Oidc2awsError("NETWORK", `${failed}: ${reason}.`, hint, {
        cause: "options" in error ? undefined : error,
      });
    });
    if (status === 200) return wrapInStream(socket);
    socket.destroy();
    const message = `${failed}: HTTP ${status}.`;
    if (status === 407) throw proxyAuthError(proxy, message, challenges);
    throw status >= 500 ? new Oidc2awsError("NETWORK", message, hint) : new NonRetryableNetworkError(message, hint);
  };
  return Object.assign(agent, {
    connect: (request: ClientRequest, connectOptions: object) =>
      connectUnlessRefused(proxy, () => open(request, connectOptions)),
  });
}

/** Wraps a socket in a stream. Node 24 drops a request whose socket has unread bytes, such as an early TLS hello. */
function wrapInStream(socket: Duplex): Duplex {
  const stream = Duplex.from({ readable: socket, writable: socket });
  // Node calls this once it has the reply. Its fallback, `end`, would wait for the other side.
  return Object.assign(stream, { destroySoon: () => stream.destroy() });
}

function proxyAuthError(url: ProxyUrl, message: string, challenges: readonly string[]): Oidc2awsError {
  const { variable } = url;
  const schemes = challenges.flatMap((line) => line.split(/,\s*/));
  const unsupported = [...new Set(schemes.flatMap((scheme) => UNSUPPORTED_SCHEMES.exec(scheme) ?? []))].join(" or ");
  const relay = `Run a local relay that does, such as px or cntlm, and point ${variable} at it.`;
  if (unsupported && !schemes.some((scheme) => /^Basic\b/i.test(scheme))) {
    return new ProxyPasswordError(`${message} It wants ${unsupported}, which oidc2aws does not support.`, relay);
  }
  return new ProxyPasswordError(
    `${message} ${url.username ? "It refused the user name or password." : "It wants a user name and password."}`,
    `Write ${variable} as ${url.protocol}//user:password@${url.host}, with the password URL-encoded.` +
      (unsupported ? ` It also offers ${unsupported}, which oidc2aws does not support.` : ""),
  );
}

/** Creates an HTTP proxy agent. The password goes in a header: https-proxy-agent 9 logs its URL under DEBUG=*. */
function httpAgent(proxy: URL, { ca, autoSelectFamilyAttemptTimeout, signal }: TunnelOptions): HttpsProxyAgent<string> {
  const login = Buffer.from(`${percentDecode(proxy.username)}:${percentDecode(proxy.password)}`).toString("base64");
  const headers = proxy.username || proxy.password ? { "Proxy-Authorization": `Basic ${login}` } : {};
  const socketOptions = { ca, autoSelectFamilyAttemptTimeout, signal };
  return new HttpsProxyAgent(proxy.origin, { ...socketOptions, headers });
}

function socksAgent(proxy: URL, { timeoutMs }: TunnelOptions): SocksProxyAgent {
  // Let the proxy resolve host names (socks5h): behind a proxy, the local DNS often cannot.
  const scheme = proxy.protocol.startsWith("socks4") ? proxy.protocol : "socks5h:";
  const login = [proxy.username, proxy.password].map((part) => encodeURIComponent(percentDecode(part))).join(":");
  const agent = new SocksProxyAgent(`${scheme}//${login}@${proxy.host}`, { timeout: timeoutMs });
  agent.proxy.host = socketHost(proxy);
  return agent;
}

/** Decodes percent-encoding. Unlike `decodeURIComponent`, it leaves a stray percent sign alone. */
function percentDecode(text: string): string {
  return process.getBuiltinModule("node:querystring").unescape(text);
}
