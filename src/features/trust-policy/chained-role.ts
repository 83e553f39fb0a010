import type { RoleArn } from "../../aws/arn.ts";
import type { Hop } from "../../aws/hop.ts";
import { extraActions, inheritedExtras, type SessionExtras } from "../../aws/token-extras.ts";
import type { Claims } from "../../aws/web-identity.ts";
import { type Invocation, openOptionalConfig } from "../../cli/invocation.ts";
import { buildChain, validChains } from "../../config/chain.ts";
import type { Idp } from "../../config/idp.ts";
import { expandRoles, type Step } from "../../config/roles.ts";
import type { Context } from "../../context.ts";
import { Oidc2awsError, usageError } from "../../errors.ts";
import { currentIdentity } from "../../identity/current-identity.ts";
import { withTokenRoles } from "../../identity/roles/cached.ts";
import { readStoredClaims } from "../../identity/stored/entries.ts";
import { type Draft, notForOtherServers } from "./draft.ts";
import { chainedTrust, countCriteria } from "./policy.ts";
import { allowedPrincipalsOf } from "./principals.ts";

/** A hop of some chain, with the hops before it. */
interface Follower {
  hop: Hop;
  idp: Idp;
  earlier: Hop[];
}

/** Drafts the policy of a role that is assumed from the role `from`. Starts no login. */
export async function draftForChainedRole(
  invocation: Invocation,
  from: string,
  accountId: string | undefined,
): Promise<Draft> {
  if (countCriteria(allowedPrincipalsOf(invocation.flags)) > 0) {
    throw usageError(
      "--from trusts a role, so --sub, --email, --roles-claim and --tag do not apply.",
      "Leave them out here, and give them for the first role of the chain.",
    );
  }
  const { config: written, context } = openOptionalConfig(invocation);
  const config = await withTokenRoles(context, written);
  const steps = expandRoles(config, { roles: [from] });
  const { role } = steps.at(-1) as Step;
  if (!role.isAws) throw notForOtherServers(role);

  // Find each hop that follows `role`, with the hops before it: tags and a source identity pass down a chain.
  const followers = validChains(config)
    .flatMap(({ hops, idp }) => hops.map((hop, index) => ({ hop, idp, earlier: hops.slice(0, index) })))
    .filter(
      ({ hop, earlier }) => earlier.at(-1)?.role.text === role.text && (!accountId || hop.role.accountId === accountId),
    );
  return draftForChainedHop(context, role, followers, steps, () => buildChain(config, { roles: [from] }).idp);
}

/** Drafts the policy for hops that follow `role`. `steps` and `fallbackIdp` describe `role` if no alias goes on from it. */
export async function draftForChainedHop(
  context: Context,
  role: RoleArn,
  followers: readonly Follower[],
  steps: readonly Step[] = [],
  fallbackIdp?: () => Idp,
): Promise<Draft> {
  const candidates = followers.map(({ hop }) => hop);
  const earlier = [...steps, ...followers.flatMap((follower) => follower.earlier)];

  const idps = new Map(followers.map(({ idp }) => [idp.name, () => idp]));
  const sources = idps.size === 0 && fallbackIdp ? [fallbackIdp] : [...idps.values()];
  const tokens = await Promise.all(sources.map((idp) => tokenClaims(context, idp)));
  const inherited = tokens.flatMap((claims) => (claims ? [inheritedExtras(claims)] : []));

  const extras: SessionExtras = {
    tags:
      inherited.some(({ tags }) => tags) ||
      candidates.some(({ options }) => options.tags) ||
      earlier.some(({ options }) => options.transitiveTagKeys),
    sourceIdentity:
      inherited.some(({ sourceIdentity }) => sourceIdentity) ||
      [...candidates, ...earlier].some(({ options }) => options.sourceIdentity),
  };
  // Test the external ID only if every alias sends one, or the others would be refused.
  const externalIds = candidates.flatMap(({ options }) => options.externalId ?? []);
  const allActions = ["sts:AssumeRole", ...extraActions(extras)];
  const notes = [`${role.text} also needs a permissions policy that allows ${allActions.join(", ")} on this role.`];
  if (tokens.includes(undefined) && !(extras.tags && extras.sourceIdentity)) {
    notes.push(
      "No ID token is cached. If the provider sends a source identity or transitive tags, this role also needs\n" +
        "sts:SetSourceIdentity or sts:TagSession: run `oidc2aws auth`, then this command again.",
    );
  }
  const trust = chainedTrust(role, extras, externalIds.length === candidates.length ? externalIds : []);
  return { trust, candidates, warnings: [], notes };
}

/** Returns the cached claims, even of an expired token, which still shows what the provider sends. */
async function tokenClaims(context: Context, findIdp: () => Idp): Promise<Claims | undefined> {
  try {
    const idp = findIdp();
    return (await currentIdentity(context, idp))?.token?.claims ?? (await readStoredClaims(context, idp));
  } catch (error) {
    if (!(error instanceof Oidc2awsError)) throw error;
    context.host.trace(`no ID token is cached: ${error.message}`);
    return undefined;
  }
}
