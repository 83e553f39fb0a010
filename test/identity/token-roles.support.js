import { ALIASES } from "../sandbox/index.js";
import { FIRST } from "../sandbox/provider.js";
import { sandboxed } from "../support/harness.js";
import { ACCOUNTS } from "../support/team.js";

export const READER = "arn:aws:iam::333333333333:role/reader";

export async function withRoles(claims, config = {}) {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: ACCOUNTS + ALIASES, ...config });
  sandbox.addRole(READER);
  Object.assign(sandbox.provider.accounts[FIRST.sub], claims);
  return sandbox;
}
