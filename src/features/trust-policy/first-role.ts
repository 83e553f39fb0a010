import type { Hop } from "../../aws/hop.ts";
import { COMMERCIAL } from "../../aws/partitions.ts";
import { describeEnforcedRoles, enforcedRoles } from "../../aws/token-extras.ts";
import type { Claims } from "../../aws/web-identity.ts";
import { type Invocation, openConfig } from "../../cli/invocation.ts";
import { validChains } from "../../config/chain.ts";
import { type Idp, selectIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { fromOutside } from "../../config/overrides.ts";
import { partitionOfSetting } from "../../config/regions.ts";
import { usageError } from "../../errors.ts";
import { currentIdentity } from "../../identity/current-identity.ts";
import { withIdentity } from "../../identity/login/when-needed.ts";
import { forceRefresh } from "../../identity/renewal/force-refresh.ts";
import { silentIdToken } from "../../identity/renewal/silent-token.ts";
import { withTokenRoles } from "../../identity/roles/at-hand.ts";
import { usableToken } from "../../identity/stored/tokens.ts";
import { admissionOf, describeDemands, findObstacle, type PolicyRole } from "./admission.ts";
import { type Draft, notForOtherServers, rolesOf } from "./draft.ts";
import { admitsGroups, webIdentityTrust } from "./policy.ts";
import { trustWarnings } from "./warnings.ts";

/** Drafts the policy of a role that is assumed with the ID token. */
export async function draftForFirstRole(invocation: Invocation, givenAccount: string | undefined): Promise<Draft> {
  const { host, flags } = invocation;
  const admission = admissionOf(flags);
  const { config, context } = openConfig(invocation);
  const idp = selectIdp(config);
  const ofAliases = firstHopsOf(config, idp);
  const firstHops = ofAliases.length > 0 ? ofAliases : firstHopsOf(await withTokenRoles(context, config), idp);
  const account = givenAccount ?? onlyAccount(firstHops);
  const candidates = firstHops.filter(({ role }) => role.account === account);
  const region = fromOutside("--region", flags.region);
  const partition = region ? partitionOfSetting(region) : (candidates[0]?.role.partition ?? COMMERCIAL);
  const roles = rolesOf(candidates);
  const role: PolicyRole = { account, arn: roles.length === 1 ? roles[0]?.text : undefined };

  const login = !flags.noInteractive && { browser: context.settings.browser };
  const known = await currentIdentity(context, idp);
  const claims = await withIdentity(context, idp, known, login, async (identity) => {
    const stored = identity.token ? undefined : await usableToken(context, idp, identity.account);
    // Refresh the token for a group policy, since the user has probably just changed what the provider sends.
    const renewed = stored && admitsGroups(admission) ? await forceRefresh(context, idp) : undefined;
    return (renewed ?? (await silentIdToken(context, idp, identity))).claims;
  });

  const trust = webIdentityTrust(claims, partition, account, admission);
  const obstacle = findObstacle(host, claims, admission, role);
  return {
    trust,
    candidates,
    defaultDuration: config.top.Duration,
    warnings: trustWarnings(trust, claims, admission),
    notes: [
      ...describeDemands(admission, role),
      obstacle
        ? `This policy does not admit you. ${obstacle}`
        : admitsGroups(admission) && describeWelcome(claims, role),
      admission.emails.length > 0 && "At some providers people can change their own email address. A sub is safer.",
    ],
  };
}

function firstHopsOf(config: Config, { name }: Idp): Hop[] {
  return validChains(config)
    .filter((chain) => chain.idp.name === name)
    .map((chain) => chain.hops[0] as Hop);
}

function describeWelcome(claims: Claims, { arn }: PolicyRole): string {
  if (arn || !enforcedRoles(claims)) return "This policy admits you: your own token would get in.";
  return `This policy admits you if your token lists the role. Its roles claim ${describeEnforcedRoles(claims)}`;
}

function onlyAccount(firstHops: readonly Hop[]): string {
  const roles = rolesOf(firstHops);
  const [account, ...others] = new Set(roles.filter(({ isAws }) => isAws).map((role) => role.account));
  if (account && others.length === 0) return account;
  if (!account && roles[0]) throw notForOtherServers(roles[0]);
  const accounts = account ? `: the aliases start in ${[account, ...others.slice(0, 7)].join(", ")}` : "";
  throw usageError(
    `trust-policy needs the role's 12-digit account ID${accounts}${others.length > 7 ? " and more" : ""}.`,
    "Give --account ID, or --from ROLE for a chained role.",
  );
}
