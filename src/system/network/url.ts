export function isLoopback(hostname: string): boolean {
  return hostname === "localhost" || hostname === "[::1]" || /^127(?:\.\d{1,3}){3}$/.test(hostname);
}

/** Parses a URL that secrets may be sent to: https, or http on loopback. Returns undefined for any other. */
export function parseSecureUrl(text: string): URL | undefined {
  let url: URL;
  try {
    url = new URL(text);
  } catch {
    return undefined;
  }
  const isProtected = url.protocol === "https:" || (url.protocol === "http:" && isLoopback(url.hostname));
  return isProtected && !url.username && !url.password ? url : undefined;
}

/** Returns a URL's host name in the form that sockets take, with no brackets around IPv6. */
export function socketHost(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}
