import type { Hop } from "../../aws/hop.ts";
import { COMMERCIAL, type Partition } from "../../aws/partitions.ts";
import { describeEnforcedRoles, enforcedRoles } from "../../aws/token-extras.ts";
import type { Claims } from "../../aws/web-identity.ts";
import { type Invocation, openConfig } from "../../cli/invocation.ts";
import { validChains } from "../../config/chain.ts";
import { type Idp, selectIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { fromOverride } from "../../config/overrides.ts";
import { partitionOfSetting } from "../../config/regions.ts";
import type { Context } from "../../context.ts";
import { currentIdentity } from "../../identity/current-identity.ts";
import { withIdentity } from "../../identity/login/with-identity.ts";
import { forceRefresh } from "../../identity/renewal/force-refresh.ts";
import { getIdToken } from "../../identity/renewal/id-token.ts";
import { withTokenRoles } from "../../identity/roles/cached.ts";
import { readValidToken } from "../../identity/stored/tokens.ts";
import { type Draft, onlyAccount, rolesOf } from "./draft.ts";
import { admitsGroups, webIdentityTrust } from "./policy.ts";
import { allowedPrincipalsOf, describeRequiredClaims, explainDenial, type PolicyRole } from "./principals.ts";
import { trustWarnings } from "./warnings.ts";

/** Drafts the policy of a role that is assumed with the ID token. */
export async function draftForFirstRole(invocation: Invocation, givenAccountId: string | undefined): Promise<Draft> {
  const { flags } = invocation;
  // Check the flags before anything can start a login.
  allowedPrincipalsOf(flags);
  const { config, context } = openConfig(invocation);
  const idp = selectIdp(config);
  const ofAliases = firstHopsOf(config, idp);
  const firstHops = ofAliases.length > 0 ? ofAliases : firstHopsOf(await withTokenRoles(context, config), idp);
  const accountId =
    givenAccountId ?? onlyAccount(rolesOf(firstHops), "aliases start", "Name the role, or give --account ID.");
  const candidates = firstHops.filter(({ role }) => role.accountId === accountId);
  const region = fromOverride("--region", flags.region);
  const partition = region ? partitionOfSetting(region) : (candidates[0]?.role.partition ?? COMMERCIAL);
  const claims = await claimsForPolicy(invocation, context, idp);
  return draftForClaims(invocation, config, claims, partition, accountId, candidates);
}

/** Returns the claims of a valid ID token, logging in if necessary. */
export async function claimsForPolicy({ flags }: Invocation, context: Context, idp: Idp): Promise<Claims> {
  const allowed = allowedPrincipalsOf(flags);
  const known = await currentIdentity(context, idp);
  return withIdentity(context, idp, known, { interactive: !flags.noInteractive }, async (identity) => {
    const stored = identity.token ? undefined : await readValidToken(context, idp, identity.subjectHash);
    // Refresh the token for a group policy, since the user has probably just changed what the provider sends.
    const renewed = stored && admitsGroups(allowed) ? await forceRefresh(context, idp) : undefined;
    return (renewed ?? (await getIdToken(context, idp, identity))).claims;
  });
}

export function draftForClaims(
  { host, flags }: Invocation,
  config: Config,
  claims: Claims,
  partition: Partition,
  accountId: string,
  candidates: Hop[],
): Draft {
  const allowed = allowedPrincipalsOf(flags);
  const roles = rolesOf(candidates);
  const role: PolicyRole = { accountId, arn: roles.length === 1 ? roles[0]?.text : undefined };
  const trust = webIdentityTrust(claims, partition, accountId, allowed);
  const reason = explainDenial(host, claims, allowed, role);
  const notes = describeRequiredClaims(allowed, flags.all ? { accountId, arn: undefined } : role);
  if (reason) notes.push(`This policy does not admit you. ${reason}`);
  else if (admitsGroups(allowed)) notes.push(describeOwnAccess(claims, role));
  if (allowed.emails.length > 0) {
    notes.push("At some providers people can change their own email address. A sub is safer.");
  }
  const warnings = trustWarnings(trust, claims, allowed);
  return { trust, candidates, defaultDuration: config.top.Duration, warnings, notes };
}

function firstHopsOf(config: Config, { name }: Idp): Hop[] {
  return validChains(config)
    .filter((chain) => chain.idp.name === name && !chain.serviceAccount)
    .map((chain) => chain.hops[0] as Hop);
}

function describeOwnAccess(claims: Claims, { arn }: PolicyRole): string {
  if (arn || !enforcedRoles(claims)) return "This policy admits you: your own token would get in.";
  return `This policy admits you if your token lists the role. Its roles claim ${describeEnforcedRoles(claims)}`;
}
