import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, Oidc2awsError, systemCode } from "../../errors.ts";
import type { Host } from "../host.ts";
import { foreign, formatSpan } from "../text.ts";
import { clockOffset } from "./clock-drift.ts";
import { type Connector, DEADLINE_MS, isUntrusted, startExchange } from "./connect.ts";
import { LastingNetworkError } from "./lasting-error.ts";
import { safeUrl } from "./url.ts";

const MOST_ATTEMPTS = 3;
const LARGEST_REPLY_BYTES = 1024 * 1024;

export interface Network extends Connector {
  readonly host: Host;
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

/** Sends one request. All of them go through here, so the proxy, CAs, timeout and size limit always apply. */
export async function send(network: Network, request: HttpRequest): Promise<HttpReply> {
  const url = safeUrl(request.url);
  if (!url) {
    throw new LastingNetworkError(
      `Refusing to send a request to ${foreign(request.url.split("?")[0])}.`,
      "Endpoints must use https, or http on loopback.",
    );
  }
  // Use a timer and a listener: Node 20 can garbage-collect the signals behind AbortSignal.any before they fire.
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
    throw explainFailure(url, error, deadline.signal.aborted);
  } finally {
    clearTimeout(timer);
    request.signal?.removeEventListener("abort", abort);
  }
}

/** Sends a request and traces it. The trace shows `action` instead of the path, which can hold a secret. */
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

/** Sends a request that is safe to repeat, and retries failures, except a timeout: that was long enough to wait. */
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
  const response = await startExchange(network, url, {
    method: request.method ?? "GET",
    headers: { "user-agent": "oidc2aws", ...request.headers, host: url.host, connection: "close" },
    body: request.body,
    signal,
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

function explainFailure(url: URL, error: unknown, timedOut: boolean): Oidc2awsError {
  const cause = (error as Error).cause ?? error;
  if (isUntrusted(cause)) {
    return new LastingNetworkError(
      `The certificate of ${cause === error ? url.host : "the proxy"} is not trusted: ${foreign(systemCode(cause))}.`,
      "If your network uses a private CA, set CaBundle or AWS_CA_BUNDLE to its PEM file. " +
        "`oidc2aws doctor` lists the CAs in use.",
    );
  }
  if (error instanceof Oidc2awsError) return error;
  const reason = timedOut ? `no answer within ${formatSpan(DEADLINE_MS)}` : foreign(systemCode(error));
  return new Oidc2awsError(
    "NETWORK",
    `Cannot reach ${url.host}: ${reason}.`,
    "Check the network, VPN and HTTPS_PROXY; `oidc2aws doctor` tests them.",
  );
}
