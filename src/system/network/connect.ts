import { request as httpRequest, type IncomingMessage, type RequestOptions } from "node:http";
import type { PeerCertificate } from "node:tls";
import { systemCode } from "../../errors.ts";
import { type CaSettings, namedCaSources, trustedCertificates } from "./certificates.ts";
import { proxyFor } from "./proxy.ts";
import { socketHost } from "./url.ts";

export const DEADLINE_MS = 10_000;
// Node drops an address that has not answered in this time, and goes on to the host's next. Short gets past one that
// never answers; long is for a slow link, where the next may be of a family that this machine cannot reach.
const SHORT_ATTEMPT_MS = 500;
const LONG_ATTEMPT_MS = DEADLINE_MS / 2;

export interface Connector extends CaSettings {
  /** Learnt from a failed connection: that it takes the machine's CAs. Reading those is slow on some systems. */
  needsSystemCas?: boolean;
  /** Learnt likewise. */
  isSlowLink?: boolean;
}

export interface Outgoing {
  method: string;
  headers: Record<string, string>;
  body: string | Uint8Array | undefined;
  signal: AbortSignal;
}

/** Sends a request as far as the reply's headers. It is sent again only where no connection came about. */
export async function startExchange(connector: Connector, url: URL, outgoing: Outgoing): Promise<IncomingMessage> {
  const { body, ...request } = outgoing;
  const isTls = url.protocol === "https:";
  const start = isTls ? process.getBuiltinModule("node:https").request : httpRequest;
  const sources = isTls ? await namedCaSources(connector) : [];
  for (;;) {
    const { needsSystemCas, isSlowLink } = connector;
    const ca = isTls && (needsSystemCas || sources.length > 0) ? trustedCertificates(sources) : undefined;
    const options = { ...request, ...(await route(connector, url, ca, request.signal)) };
    try {
      return await new Promise<IncomingMessage>((resolve, reject) => {
        start(url, options, resolve).on("error", reject).end(body);
        // A request that still waits for its tunnel reports nothing. The delay lets the tunnel's own error come first.
        request.signal.addEventListener("abort", () => setImmediate(reject, request.signal.reason));
      });
    } catch (error) {
      const cause = (error as Error).cause ?? error;
      if (!ca && isUntrusted(cause)) connector.needsSystemCas = true;
      else if (!isSlowLink && hasDroppedAddress(cause)) connector.isSlowLink = true;
      else throw error;
    }
  }
}

export function isUntrusted(error: unknown): boolean {
  return /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)|CERT_UNTRUSTED/.test(systemCode(error));
}

function hasDroppedAddress(error: unknown): boolean {
  return error instanceof AggregateError && error.errors.some((each) => systemCode(each) === "ETIMEDOUT");
}

async function route(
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
    // The agents drop the host, after which an IP address's certificate would be checked against the proxy's name.
    checkServerIdentity: (_name: string, certificate: PeerCertificate) =>
      process.getBuiltinModule("node:tls").checkServerIdentity(socketHost(url), certificate),
  };
  return { ...tls, agent: tunnelAgent(proxy, url, { ...socketOptions, signal, deadlineMs: DEADLINE_MS }) };
}
