import { parseSecureUrl } from "../system/network/url.ts";
import type { Sourced } from "./overrides.ts";

export const DISCOVERY_SUFFIX = "/.well-known/openid-configuration";
// The look-behind keeps a long run of slashes from being scanned from each of them.
const FINAL_SLASHES = /(?<!\/)\/+$/;

/** Normalises an issuer for comparison, by removing a final slash or the discovery path. */
export function normalizeIssuer(text: string): string {
  const href = URL.canParse(text) ? new URL(text).href : text;
  const bare = href.replace(FINAL_SLASHES, "");
  return bare.endsWith(DISCOVERY_SUFFIX) ? bare.slice(0, -DISCOVERY_SUFFIX.length).replace(FINAL_SLASHES, "") : bare;
}

export function parseIssuer(provider: Sourced<string>): string {
  const url = parseSecureUrl(provider.value);
  if (url && !url.search && !url.hash) return normalizeIssuer(url.href);
  throw provider.refuse(
    "must be an https URL without a query (http only on loopback)",
    "Give the provider's issuer, such as https://accounts.google.com.",
  );
}
