import { readFileSync, realpathSync } from "node:fs";
import { fileURLToPath } from "node:url";

// Links that a package manager keeps pointing at the current Node, whose real path changes with each upgrade.
const STABLE_NODE_LINKS = [
  "/opt/homebrew/bin/node",
  "/home/linuxbrew/.linuxbrew/bin/node",
  "/usr/local/bin/node",
  "/usr/bin/node",
];

// The paths here are relative to dist/, where this runs.
export function ownVersion(): string {
  return JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8")).version;
}

/** Node and the launcher by absolute path, which need no PATH and no `.cmd` shim. */
export function ownCommand(): string[] {
  const node = STABLE_NODE_LINKS.find(leadsToThisNode) ?? process.execPath;
  return [node, fileURLToPath(new URL("../bin/oidc2aws.cjs", import.meta.url))];
}

function leadsToThisNode(link: string): boolean {
  try {
    return realpathSync(link) === realpathSync(process.execPath);
  } catch {
    return false;
  }
}
