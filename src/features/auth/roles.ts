import { type Invocation, openConfig, remark, resolveOptions } from "../../cli/invocation.ts";
import { prettyJson } from "../../cli/json.ts";
import { table } from "../../cli/table.ts";
import { aliasChains } from "../../config/chain.ts";
import { mainIdp } from "../../config/idp.ts";
import { excludedByRolesClaim, missingLogins, readCachedClaims, withRolesIn } from "../../identity/roles/cached.ts";
import { getClaims } from "../../identity/roles/renew-claims.ts";
import { painterFor } from "../../system/terminal/colour.ts";
import { wrap } from "../../system/terminal/wrap.ts";
import { adviseRolesClaim } from "./roles-claim-advice.ts";

const NOT_LISTED = "not in your token's roles claim";

interface ListedRole {
  name: string;
  /** The chain, first to last. */
  roles: string[];
  source: "config" | "team" | "token";
  idp: string;
}

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  const { config, context } = openConfig(invocation);
  const claims = await readCachedClaims(context, config);
  const idp = mainIdp(config);
  if (idp) claims.set(idp.name, await getClaims(context, idp, resolveOptions(flags)));
  for (const missing of missingLogins(config, claims)) host.warn(missing);

  const whole = withRolesIn(config, claims);
  const listed: ListedRole[] = [];
  const isExcluded = excludedByRolesClaim(claims);
  const refused = new Set<string>();
  for (const [name, chain] of aliasChains(whole)) {
    if (chain instanceof Error) host.warn(chain.message);
    else if (chain.idp.name === (flags.idp || chain.idp.name)) {
      const roles = chain.hops.map(({ role }) => role.text);
      listed.push({ name, roles, source: whole.aliases.get(name)?.origin ?? "config", idp: chain.idp.name });
      if (isExcluded(chain)) refused.add(name);
    }
  }

  host.stdout.write(flags.json ? prettyJson(listed) : asTable(invocation, listed, refused));
  for (const [name, ofIdp] of claims) {
    const advice = name === (flags.idp || name) ? adviseRolesClaim(config, name, ofIdp) : undefined;
    if (advice) remark(host, `\n${advice}`);
  }
  return 0;
}

function asTable({ host }: Invocation, listed: readonly ListedRole[], refused: ReadonlySet<string>): string {
  if (listed.length === 0) {
    return `${wrap("There are no aliases, and no token lists a role.", host.stdout.columns())}\n`;
  }
  const paint = painterFor(host.stdout, host.env);
  const rows = listed.map((role) => [
    role.name,
    role.source,
    role.idp,
    role.roles.join(" > "),
    refused.has(role.name) ? NOT_LISTED : "",
  ]);
  return table([["NAME", "SOURCE", "PROVIDER", "ROLES", ""], ...rows], {
    columns: host.stdout.columns(),
    style: (cell, row, column) => (row === 0 ? paint("bold", cell) : paint(column === 4 ? "yellow" : undefined, cell)),
  });
}
