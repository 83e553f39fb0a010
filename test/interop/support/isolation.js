import { readFileSync } from "node:fs";

/** Several clients ignore an endpoint setting or fall back on the metadata address, so no network may be in reach. */
export function setup() {
  // Unlike os.networkInterfaces(), this file also lists interfaces that are down or have no address.
  const names = readFileSync("/proc/net/dev", "utf8").match(/^ *[^\s:]+(?=:)/gm) ?? [];
  const others = names.map((name) => name.trim()).filter((name) => name !== "lo");
  if (others.length > 0) {
    throw new Error(`This suite runs only where loopback is the one interface, not beside ${others}. Run .ci/interop.`);
  }
  if (!process.env.INSTALLED_BIN || !process.env.INTEROP_TOOLS) {
    throw new Error("The package and the clients are not installed. Run .ci/interop.");
  }
}
