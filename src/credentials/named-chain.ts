import { buildChain, type Chain } from "../config/chain.ts";
import type { Config } from "../config/load.ts";
import { type RoleRequest, tokenNamesIn } from "../config/roles.ts";
import type { Context } from "../context.ts";
import type { ResolveOptions } from "./options.ts";

/** Builds the requested chain, in which a name such as `prod/admin` may be a role from the ID token. */
export async function namedChain(
  context: Context,
  config: Config,
  request: RoleRequest,
  { login }: ResolveOptions,
): Promise<Chain> {
  const names = tokenNamesIn(config, request);
  if (names.length === 0) return buildChain(config, request);
  const { withNamedRoles } = await import("../identity/roles/by-name.ts");
  return buildChain(await withNamedRoles(context, config, names, login), request);
}
