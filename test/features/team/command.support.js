import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROLES_CLAIM } from "../../../src/aws/roles-claim.ts";
import { STAFF } from "../../sandbox/index.js";
import { FIRST } from "../../sandbox/provider.js";
import { expectSuccess, sandboxed } from "../../support/harness.js";
import { withTeamServer } from "../../support/team.js";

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

export const REGISTRY = "111111111111.dkr.ecr.us-east-1.amazonaws.com";
export const arn = (digit, name) => `arn:aws:iam::${String(digit).repeat(12)}:role/${name}`;
export const alias = (name, role = STAFF) => `[alias."${name}"]\narn = "${role}"\n`;

/** Joins a team whose file has `tables`, from a config with the text `own`, as a user whose token lists `roles`. */
export async function joined(tables, { roles, own } = {}) {
  const sandbox = await sandboxed();
  const team = await withTeamServer(sandbox, tables);
  if (roles) sandbox.provider.accounts[FIRST.sub][ROLES_CLAIM] = roles;
  if (own) sandbox.write(".oidc2aws/oidcconfig", own);
  return { sandbox, team, result: expectSuccess(await sandbox.run(["join", team.url])) };
}

export function copyOf({ home }) {
  const folder = join(home, ".oidc2aws", "team");
  return join(folder, readdirSync(folder)[0]);
}
