import { request as httpRequest, type IncomingMessage, type RequestOptions } from "node:http";
import type { PeerCertificate } from "node:tls";
import { systemCode } from "../../errors.ts";
import { type CaSettings, readCaSources, trustedCertificates } from "./certificates.ts";
import { proxyFor } from "./proxy.ts";
import { socketHost } from "./url.ts";

export const TIMEOUT_MS = 10_000;
// How long Node waits for one address of a host before it tries the next. The short wait gets past a dead address. The
// long one is for a slow link, where the next address may be of an IP version that we cannot reach.
const SHORT_ATTEMPT_MS = 500;
const LONG_ATTEMPT_MS = TIMEOUT_MS / 2;

export interface Connector extends CaSettings {
  /** Set after a certificate error, to add the system's CAs. They are slow to read on some systems. */
  needsSystemCas?: boolean;
  /** Set after a connection timed out, to wait longer for each address. */
  isSlowLink?: boolean;
}

export interface Outgoing {
  method: string;
  headers: Record<string, string>;
  body: string | Uint8Array | undefined;
  signal: AbortSignal;
  /** Called after reading the system's CAs, so that the time for that does not count against the server. */
  restartTimeout(): void;
}

/** Sends a request and resolves when the reply's headers arrive. Retries only if no connection was made. */
export async function startRequest(connector: Connector, url: URL, outgoing: Outgoing): Promise<IncomingMessage> {
  const { body, restartTimeout, ...request } = outgoing;
  const isTls = url.protocol === "https:";
  const start = isTls ? process.getBuiltinModule("node:https").request : httpRequest;
  const sources = isTls ? await readCaSources(connector) : [];
  for (;;) {
    const { needsSystemCas = false, isSlowLink } = connector;
    const ca =
      isTls && (needsSystemCas || sources.length > 0) ? trustedCertificates(sources, needsSystemCas) : undefined;
    if (needsSystemCas) restartTimeout();
    const options = { ...request, ...(await requestOptions(connector, url, ca, request.signal)) };
    try {
      return await new Promise<IncomingMessage>((resolve, reject) => {
        start(url, options, resolve).on("error", reject).end(body);
        // Reject on abort: a request that waits for its tunnel emits no error. Defer it, so the tunnel's error wins.
        request.signal.addEventListener("abort", () => setImmediate(reject, request.signal.reason));
      });
    } catch (error) {
      const cause = (error as Error).cause ?? error;
      if (!needsSystemCas && isUntrusted(cause)) connector.needsSystemCas = true;
      else if (!isSlowLink && hasAddressTimeout(cause)) connector.isSlowLink = true;
      else throw error;
    }
  }
}

export function isUntrusted(error: unknown): boolean {
  return /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)|CERT_UNTRUSTED/.test(systemCode(error));
}

function hasAddressTimeout(error: unknown): boolean {
  return error instanceof AggregateError && error.errors.some((each) => systemCode(each) === "ETIMEDOUT");
}

async function requestOptions(
  { host, isSlowLink }: Connector,
  url: URL,
  ca: string[] | undefined,
  signal: AbortSignal,
): Promise<RequestOptions> {
  const socketOptions = { ca, autoSelectFamilyAttemptTimeout: isSlowLink ? LONG_ATTEMPT_MS : SHORT_ATTEMPT_MS };
  const proxy = proxyFor(url, host.env);
  if (!proxy) return { ...socketOptions, agent: false };
  const { tunnelAgent } = await import("./tunnel.ts");
  const tls = {
    ca,
    // Check the certificate against the target. For an IP address, https-proxy-agent 9 would use the proxy's name.
    checkServerIdentity: (_name: string, certificate: PeerCertificate) =>
      process.getBuiltinModule("node:tls").checkServerIdentity(socketHost(url), certificate),
  };
  return { ...tls, agent: tunnelAgent(proxy, url, { ...socketOptions, signal, timeoutMs: TIMEOUT_MS }) };
}
