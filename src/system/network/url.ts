export function isLoopback(hostname: string): boolean {
  return hostname === "localhost" || hostname === "[::1]" || /^127(?:\.\d{1,3}){3}$/.test(hostname);
}

/** The URL, if secrets may be sent there: https, or http that never leaves the machine. */
export function safeUrl(text: string): URL | undefined {
  if (!URL.canParse(text)) return undefined;
  const url = new URL(text);
  const isProtected = url.protocol === "https:" || (url.protocol === "http:" && isLoopback(url.hostname));
  return isProtected && !url.username && !url.password ? url : undefined;
}

/** A URL's host name as sockets take it: IPv6 without its brackets. */
export function socketHost(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}
