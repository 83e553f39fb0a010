import { isIP } from "node:net";
import { usageError } from "../../errors.ts";
import { socketHost } from "../../system/network/url.ts";

export interface Address {
  /** The host as in a URL, with IPv6 in brackets. */
  hostname: string;
  ip: string;
  port: number;
}

export const ANY_LOOPBACK_PORT: Address = { hostname: "127.0.0.1", ip: "127.0.0.1", port: 0 };

/** Parses `PORT`, `IP` or `IP:PORT`. */
export function parseAddress(text: string): Address {
  const [, name, port = "0"] = /^(?:(\[.*\]|localhost|[^:]*\.[^:]*)(?::|$)|:)?(\d+)?$/.exec(text) ?? [undefined, "?"];
  const origin = `http://${!name || name === "localhost" ? ANY_LOOPBACK_PORT.hostname : name}:${port}`;
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  if (!url || !isIP(socketHost(url))) {
    throw usageError(`--listen ${text} is not an address.`, "Give PORT, IP:PORT or [IPV6]:PORT.");
  }
  if (["0.0.0.0", "[::]", "[::ffff:0:0]"].includes(url.hostname)) {
    const message = `--listen ${text} would offer credentials on every network of this machine.`;
    throw usageError(message, "Name the one address that the clients use.");
  }
  return { hostname: url.hostname, ip: socketHost(url), port: Number(port) };
}
