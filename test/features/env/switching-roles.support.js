import { ALIASES } from "../../sandbox/index.js";
import { cacheRole, sandboxed } from "../../support/harness.js";

/** `prod` has a region, and `dev` has none. */
export async function withRegions() {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}region = "eu-west-1"\n` });
  for (const alias of ["dev", "prod"]) await cacheRole(sandbox, alias);
  return sandbox;
}

/** The AWS variables at each `SHOW` in a script's output. */
export function snapshots({ stdout }) {
  const variablesIn = (text) => [...text.matchAll(/^((?:OIDC2)?AWS_\w+)=(.*)$/gm)].map(([, ...pair]) => pair);
  return stdout.split("@@@@").map((text) => Object.fromEntries(variablesIn(text)));
}
