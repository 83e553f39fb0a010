// Drafts the policies of roles that the user names, or of all roles in an account.
import type { RoleArn } from "../../aws/arn.ts";
import type { Hop } from "../../aws/hop.ts";
import { type Invocation, openConfig, resolveOptions } from "../../cli/invocation.ts";
import { aliasChains, type Chain, lastRole, validChains } from "../../config/chain.ts";
import { mainIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { resolveChain } from "../../credentials/resolve.ts";
import { usageError } from "../../errors.ts";
import { readCachedClaims, withRolesIn } from "../../identity/roles/cached.ts";
import { getClaims } from "../../identity/roles/renew-claims.ts";
import { draftForChainedHop } from "./chained-role.ts";
import { type Draft, mergeDrafts, notForOtherServers, onlyAccount } from "./draft.ts";
import { claimsForPolicy, draftForClaims } from "./first-role.ts";
import { countCriteria } from "./policy.ts";
import { allowedPrincipalsOf } from "./principals.ts";
import { draftForServiceAccount } from "./service-account.ts";

/** One hop of a chain. */
interface Use {
  chain: Chain;
  index: number;
}

/** Drafts the policy of the last of `roles`. */
export async function draftForRole(
  invocation: Invocation,
  roles: string[],
  accountId: string | undefined,
): Promise<Draft> {
  const { flags } = invocation;
  const { config, context } = openConfig(invocation);
  const chain = await resolveChain(context, config, { roles }, resolveOptions(flags));
  const role = lastRole(chain);
  if (!role.isAws) throw notForOtherServers(role);
  if (accountId && accountId !== role.accountId) {
    throw usageError(`${role.text} is not in account ${accountId}.`, "Leave --account out.");
  }
  if ((chain.hops.length > 1 || chain.serviceAccount) && countCriteria(allowedPrincipalsOf(flags)) > 0) {
    const trusted = chain.hops.at(-2)?.role.text ?? "a service account";
    throw usageError(
      `${chain.label} trusts ${trusted}, so --sub, --email, --roles-claim and --tag do not apply.`,
      "Leave them out.",
    );
  }
  const use = { chain, index: chain.hops.length - 1 };
  // Other aliases may reach the role in the same way, with a longer session or with tags.
  const alike = usesIn(validChains(config)).filter((other) => wayIn(other) === wayIn(use));
  return draftForUses(invocation, context, config, [use, ...alike]);
}

/** Drafts a policy for each role in the account that an alias or the token names. A trusted role comes before its users. */
export async function draftsForAccount(invocation: Invocation, givenAccountId: string | undefined): Promise<Draft[]> {
  const { host, flags } = invocation;
  const { config: written, context } = openConfig(invocation);
  const claims = await readCachedClaims(context, written);
  const idp = mainIdp(written);
  if (idp) claims.set(idp.name, await getClaims(context, idp, resolveOptions(flags)));
  const config = withRolesIn(written, claims);
  for (const chain of aliasChains(config).values()) {
    if (chain instanceof Error) host.warn(`An alias is left out. ${chain.message}`);
  }

  const chains = validChains(config).filter((chain) => chain.idp.name === (flags.idp || chain.idp.name));
  const uses = usesIn(chains).filter((use) => roleOf(use).isAws);
  const accountId = givenAccountId ?? onlyAccount(uses.map(roleOf), "roles are", "Give --account ID.");
  const byWayIn = new Map<string, Use[]>();
  for (const use of uses.filter((each) => roleOf(each).accountId === accountId).sort((a, b) => a.index - b.index)) {
    byWayIn.set(wayIn(use), [...(byWayIn.get(wayIn(use)) ?? []), use]);
  }
  if (byWayIn.size === 0) {
    throw usageError(`No alias and no role in your token is in account ${accountId}.`, "`oidc2aws roles` lists them.");
  }

  const byRole = new Map<string, Draft>();
  for (const alike of byWayIn.values()) {
    const arn = roleOf(alike[0] as Use).text;
    const [earlier, draft] = [byRole.get(arn), await draftForUses(invocation, context, config, alike)];
    byRole.set(arn, earlier ? mergeDrafts(earlier, draft) : draft);
  }
  return [...byRole.values()];
}

/** Drafts the policy for hops that all reach one role in the same way. */
async function draftForUses(
  invocation: Invocation,
  context: Context,
  config: Config,
  uses: readonly Use[],
): Promise<Draft> {
  const { chain, index } = uses[0] as Use;
  const candidates = uses.map(hopOf);
  if (index > 0) {
    const followers = uses.map((use) => ({
      hop: hopOf(use),
      idp: use.chain.idp,
      earlier: use.chain.hops.slice(0, use.index),
    }));
    return draftForChainedHop(context, roleOf({ chain, index: index - 1 }), followers);
  }
  if (chain.serviceAccount) {
    return { ...(await draftForServiceAccount(invocation, context, chain, chain.serviceAccount)), candidates };
  }
  const claims = await claimsForPolicy(invocation, context, chain.idp);
  return draftForClaims(invocation, config, claims, chain.partition, roleOf({ chain, index }).accountId, candidates);
}

function usesIn(chains: readonly Chain[]): Use[] {
  return chains.flatMap((chain) => chain.hops.map((_hop, index) => ({ chain, index })));
}

/** Identifies a role together with what it has to trust. */
function wayIn({ chain, index }: Use): string {
  const trusted = index > 0 ? chain.hops[index - 1]?.role.text : [chain.idp.name, chain.serviceAccount?.email];
  return JSON.stringify([roleOf({ chain, index }).text, trusted]);
}

const hopOf = ({ chain, index }: Use): Hop => chain.hops[index] as Hop;
const roleOf = (use: Use): RoleArn => hopOf(use).role;
