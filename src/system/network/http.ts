import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, Oidc2awsError, systemCode } from "../../errors.ts";
import type { Host } from "../host.ts";
import { formatDuration, sanitize } from "../text.ts";
import { clockOffset } from "./clock-drift.ts";
import { type Connector, isUntrusted, type Outgoing, startRequest, TIMEOUT_MS } from "./connect.ts";
import { NonRetryableNetworkError } from "./non-retryable-error.ts";
import { parseSecureUrl } from "./url.ts";

const MAX_ATTEMPTS = 3;
const MAX_REPLY_BYTES = 1024 * 1024;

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
  /** For a reply that may be larger than usual. */
  maxReplyBytes?: number;
}

export interface HttpReply {
  status: number;
  headers: Record<string, string>;
  body: Buffer;
}

/** Sends one request. All of them go through here, so the proxy, CAs, timeout and size limit always apply. */
export async function send(network: Network, request: HttpRequest): Promise<HttpReply> {
  const url = parseSecureUrl(request.url);
  if (!url) {
    throw new NonRetryableNetworkError(
      `Refusing to send a request to ${sanitize(request.url.split("?")[0])}.`,
      "Endpoints must use https, or http on loopback.",
    );
  }
  // Use a timer and a listener: Node 20 can garbage-collect the signals behind AbortSignal.any before they fire.
  const timeout = new AbortController();
  const abort = (): void => timeout.abort();
  request.signal?.throwIfAborted();
  const timer = setTimeout(abort, TIMEOUT_MS);
  request.signal?.addEventListener("abort", abort);
  try {
    const reply = await exchange(network, url, request, {
      signal: timeout.signal,
      restartTimeout: () => timer.refresh(),
    });
    network.clockOffsetMs = clockOffset(reply.headers, Date.now()) ?? network.clockOffsetMs;
    return reply;
  } catch (error) {
    request.signal?.throwIfAborted();
    throw explainFailure(url, error, timeout.signal.aborted);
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
    const isLast = (): boolean => attempt === MAX_ATTEMPTS || (process.uptime() - began) * 1000 > TIMEOUT_MS / 2;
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
  return hasCode(error, "NETWORK") && !(error instanceof NonRetryableNetworkError);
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
    host.trace(`${parseSecureUrl(url)?.host} ${action}: ${status ?? "no reply"}, attempt ${attempt}, ${ms} ms`);
  };
}

async function exchange(
  network: Network,
  url: URL,
  request: HttpRequest,
  timeout: Pick<Outgoing, "signal" | "restartTimeout">,
): Promise<HttpReply> {
  const response = await startRequest(network, url, {
    method: request.method ?? "GET",
    headers: { "user-agent": "oidc2aws", ...request.headers, host: url.host, connection: "close" },
    body: request.body,
    ...timeout,
  });

  const body = await readBody(response, url, request.maxReplyBytes ?? MAX_REPLY_BYTES).catch((error) => {
    if (error instanceof Oidc2awsError || timeout.signal.aborted) throw error;
    throw new Oidc2awsError(
      "NETWORK",
      `The reply from ${url.host} was cut off: ${sanitize(systemCode(error))}.`,
      "Try again. If it keeps happening, check the server, and any proxy or VPN on the way.",
    );
  });
  const headers = Object.fromEntries(Object.entries(response.headers).map(([name, value]) => [name, String(value)]));
  return { status: response.statusCode ?? 0, headers, body };
}

async function readBody(response: AsyncIterable<Buffer>, url: URL, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > maxBytes) {
      throw new NonRetryableNetworkError(
        `The reply from ${url.host} is over the limit of ${maxBytes / 1024 / 1024} MB.`,
        "Check that the URL names the service itself, and that no proxy or portal answers in its place.",
      );
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function explainFailure(url: URL, error: unknown, timedOut: boolean): Oidc2awsError {
  const cause = (error as Error).cause ?? error;
  if (isUntrusted(cause)) {
    return new NonRetryableNetworkError(
      `The certificate of ${cause === error ? url.host : "the proxy"} is not trusted: ${sanitize(systemCode(cause))}.`,
      "If your network uses a private CA, set CaBundle or AWS_CA_BUNDLE to its PEM file. " +
        "`oidc2aws doctor` lists the CAs in use.",
    );
  }
  if (error instanceof Oidc2awsError) return error;
  const reason = timedOut ? `no answer within ${formatDuration(TIMEOUT_MS)}` : sanitize(systemCode(error));
  return new Oidc2awsError(
    "NETWORK",
    `Cannot reach ${url.host}: ${reason}.`,
    "Check the network, VPN and HTTPS_PROXY; `oidc2aws doctor` tests them.",
  );
}

const MAX_REDIRECTS = 3;

/** Sends a GET and follows redirects, except from https to http. The headers must hold no secret. */
export async function getFollowingRedirects(
  network: Network,
  action: string,
  request: Omit<HttpRequest, "method" | "body">,
  redirectsLeft = MAX_REDIRECTS,
): Promise<HttpReply> {
  const reply = await sendWithRetries(network, action, request);
  const { location = "" } = reply.headers;
  const isRedirect = reply.status >= 300 && reply.status < 400 && location && URL.canParse(location, request.url);
  if (!isRedirect || redirectsLeft === 0) return reply;
  const url = new URL(location, request.url).href;
  if (request.url.startsWith("https:") && !url.startsWith("https:")) return reply;
  return getFollowingRedirects(network, action, { ...request, url }, redirectsLeft - 1);
}
