import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { STAFF } from "../../sandbox/index.js";

export const NEW_ALIAS = `[alias.new]\narn = "${STAFF}"\n`;

/** The person's config, the copy and the profiles. */
export function filesOf({ home, configFile }) {
  const copies = readdirSync(join(home, ".oidc2aws", "team")).filter((name) => name.endsWith(".team"));
  const files = [
    configFile,
    join(home, ".aws", "config"),
    ...copies.map((name) => join(home, ".oidc2aws", "team", name)),
  ];
  return files.map((file) => readFileSync(file, "utf8"));
}
