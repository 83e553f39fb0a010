import { request as httpRequest, type IncomingMessage, type RequestOptions } from "node:http";
import { isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, Oidc2awsError, systemCode } from "../../errors.ts";
import type { Host } from "../host.ts";
import { foreign, formatSpan } from "../text.ts";
import { trustedCertificates } from "./certificates.ts";
import { clockOffset } from "./clock-drift.ts";
import { openTunnel, proxyFor } from "./proxy.ts";
import { safeUrl, socketHost } from "./url.ts";

const DEADLINE_MS = 10_000;
const MOST_ATTEMPTS = 3;
const LARGEST_REPLY_BYTES = 1024 * 1024;
const UNTRUSTED_CERTIFICATE = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)|CERT_UNTRUSTED/;

export interface Network {
  readonly host: Host;
  readonly caBundle: string | undefined;
  /** How far the local clock was ahead of the last server that answered. */
  clockOffsetMs?: number;
}

export interface HttpRequest {
  url: string;
  method?: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
  signal?: AbortSignal;
}

export interface HttpReply {
  status: number;
  headers: Record<string, string>;
  body: Buffer;
}

/** A failure that another attempt would only repeat. */
class LastingNetworkError extends Oidc2awsError {
  constructor(message: string, hint: string) {
    super("NETWORK", message, hint);
  }
}

/** The one way out to the network, so that proxy, CA, deadline and size limit hold for every request. */
export async function send(network: Network, request: HttpRequest): Promise<HttpReply> {
  const url = safeUrl(request.url);
  if (!url) {
    throw new LastingNetworkError(
      `Refusing to send a request to ${foreign(request.url.split("?")[0])}.`,
      "Endpoints must use https, or http on loopback.",
    );
  }
  // A plain timer and listener: Node 20 can collect the signals behind AbortSignal.any before they fire.
  const deadline = new AbortController();
  const abort = (): void => deadline.abort();
  request.signal?.throwIfAborted();
  const timer = setTimeout(abort, DEADLINE_MS);
  request.signal?.addEventListener("abort", abort);
  try {
    const reply = await exchange(network, url, request, deadline.signal);
    network.clockOffsetMs = clockOffset(reply.headers, Date.now()) ?? network.clockOffsetMs;
    return reply;
  } catch (error) {
    request.signal?.throwIfAborted();
    throw error instanceof Oidc2awsError ? error : unreachable(url, error, deadline.signal.aborted);
  } finally {
    clearTimeout(timer);
    request.signal?.removeEventListener("abort", abort);
  }
}

/** `send`, with a line in the trace. `action` stands in for the path, which can hold a secret. */
export async function sendTraced(
  network: Network,
  action: string,
  request: HttpRequest,
  attempt = 1,
): Promise<HttpReply> {
  const finish = startTrace(network, request.url, action, attempt);
  try {
    const reply = await send(network, request);
    finish(reply.status);
    return reply;
  } catch (error) {
    finish(undefined);
    throw error;
  }
}

/** For requests that are safe to repeat. A time-out is not retried: the caller has waited long enough. */
export async function sendWithRetries(network: Network, action: string, request: HttpRequest): Promise<HttpReply> {
  const began = process.uptime();
  for (let attempt = 1; ; attempt++) {
    const isLast = (): boolean => attempt === MOST_ATTEMPTS || (process.uptime() - began) * 1000 > DEADLINE_MS / 2;
    try {
      const reply = await sendTraced(network, action, request, attempt);
      if (reply.status < 500 || isLast()) return reply;
    } catch (error) {
      if (!isTransientFailure(error) || isLast()) throw error;
    }
    await sleep(100 * attempt);
  }
}

export function isTransientFailure(error: unknown): boolean {
  return hasCode(error, "NETWORK") && !(error instanceof LastingNetworkError);
}

export function startTrace(
  { host }: Network,
  url: string,
  action: string,
  attempt: number,
): (status: number | undefined) => void {
  const began = process.uptime();
  return (status) => {
    const ms = Math.round((process.uptime() - began) * 1000);
    host.trace(`${safeUrl(url)?.host} ${action}: ${status ?? "no reply"}, attempt ${attempt}, ${ms} ms`);
  };
}

async function exchange(network: Network, url: URL, request: HttpRequest, signal: AbortSignal): Promise<HttpReply> {
  const options: RequestOptions = {
    method: request.method ?? "GET",
    headers: { "user-agent": "oidc2aws", ...request.headers, host: url.host, connection: "close" },
    signal,
    ...(await connectionOptions(network, url, signal)),
  };
  const start = url.protocol === "https:" ? process.getBuiltinModule("node:https").request : httpRequest;
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    start(url, options, resolve).on("error", reject).end(request.body);
  });

  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > LARGEST_REPLY_BYTES) {
      throw new LastingNetworkError(
        `The reply from ${url.host} is over the limit of 1 MB.`,
        "Check that the URL names the service itself, and that no proxy or portal answers in its place.",
      );
    }
    chunks.push(chunk);
  }
  const headers = Object.fromEntries(Object.entries(response.headers).map(([name, value]) => [name, String(value)]));
  return { status: response.statusCode ?? 0, headers, body: Buffer.concat(chunks) };
}

async function connectionOptions(network: Network, url: URL, signal: AbortSignal): Promise<RequestOptions> {
  if (url.protocol !== "https:") return { agent: false };
  const ca = trustedCertificates(network.caBundle, network.host.env);
  const proxy = proxyFor(url, network.host.env);
  const socket = proxy && (await openTunnel(proxy, url, ca, signal));
  const host = socketHost(url);
  const options = { socket, host, port: Number(url.port || 443), servername: isIP(host) ? undefined : host, ca };
  return { createConnection: () => process.getBuiltinModule("node:tls").connect(options) };
}

function unreachable(url: URL, error: unknown, timedOut: boolean): Oidc2awsError {
  const reason = timedOut ? `no answer within ${formatSpan(DEADLINE_MS)}` : foreign(systemCode(error));
  if (UNTRUSTED_CERTIFICATE.test(reason)) {
    return new LastingNetworkError(
      `The certificate of ${url.host} is not trusted: ${reason}.`,
      "If your network uses a private CA, set CaBundle or AWS_CA_BUNDLE to its PEM file.",
    );
  }
  return new Oidc2awsError(
    "NETWORK",
    `Cannot reach ${url.host}: ${reason}.`,
    "Check the network, VPN and HTTPS_PROXY; `oidc2aws doctor` tests them.",
  );
}
