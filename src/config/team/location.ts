import { absolutePath } from "../../system/files/paths.ts";
import type { Machine } from "../../system/host.ts";
import { parseSecureUrl } from "../../system/network/url.ts";
import type { Sourced } from "../overrides.ts";

export const JOIN_HINT = "Run `oidc2aws join` to fetch the team file.";

/** Where a team file is fetched from. */
export interface TeamLocation {
  /** A URL or an absolute path. */
  address: string;
  isUrl: boolean;
  /** The address for messages. It omits the query, which may hold a private repository's token. */
  label: string;
}

export function teamLocation(machine: Machine, setting: Sourced<string>, base?: string): TeamLocation {
  if (!/^[a-z][a-z0-9+.-]+:\/\//i.test(setting.value)) {
    const path = absolutePath(machine, setting.value, base);
    return { address: path, isUrl: false, label: path };
  }
  const url = parseSecureUrl(setting.value);
  if (!url) throw setting.refuse("must be a path, or an https URL without a password (http only on loopback)");
  const label = url.origin + url.pathname;
  return { address: label + url.search, isUrl: true, label };
}
