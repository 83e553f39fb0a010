import { type HttpReply, type HttpRequest, type Network, sendWithRetries } from "./http.ts";

const MOST_REDIRECTS = 3;

/** Sends a GET and follows redirects, except from https to http. The headers must hold no secret. */
export async function getFollowingRedirects(
  network: Network,
  action: string,
  request: Omit<HttpRequest, "method" | "body">,
  redirectsLeft = MOST_REDIRECTS,
): Promise<HttpReply> {
  const reply = await sendWithRetries(network, action, request);
  const { location = "" } = reply.headers;
  const isRedirect = reply.status >= 300 && reply.status < 400 && location && URL.canParse(location, request.url);
  if (!isRedirect || redirectsLeft === 0) return reply;
  const url = new URL(location, request.url).href;
  if (request.url.startsWith("https:") && !url.startsWith("https:")) return reply;
  return getFollowingRedirects(network, action, { ...request, url }, redirectsLeft - 1);
}
