// Lists the roles of live accounts, each through a role in that account.
import type { RoleArn } from "../../aws/arn.ts";
import { findNonAwsRole } from "../../aws/hop.ts";
import { type Invocation, remark, resolveOptions } from "../../cli/invocation.ts";
import { aliasChains, type Chain, lastRole } from "../../config/chain.ts";
import { mainIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { type ResolveOptions, resolveChain, resolveCredentials } from "../../credentials/resolve.ts";
import { describeError, hasCode, usageError } from "../../errors.ts";
import { missingLogins, readCachedClaims, withRolesIn } from "../../identity/roles/cached.ts";
import { getClaims } from "../../identity/roles/renew-claims.ts";
import { appendTo } from "./groups.ts";
import { listRoles } from "./iam.ts";
import type { Listing } from "./report.ts";

const PARALLEL_ACCOUNTS = 4;
const MAX_REASONS = 3;
// These would fail for every account alike.
const FATAL = ["LOGIN_REQUIRED", "LOGIN_FAILED", "LOGIN_TIMEOUT", "CONFIG_INVALID"] as const;

/** Reads the accounts of the named roles or, if there are none, every account in which an alias or token role ends. */
export async function readAccounts(
  invocation: Invocation,
  context: Context,
  config: Config,
  names: readonly string[],
): Promise<Listing> {
  const options = resolveOptions(invocation.flags);
  const chains =
    names.length > 0 ? await namedChains(context, config, names, options) : await allChains(context, config, options);
  const byAccount = new Map<string, Chain[]>();
  for (const chain of chains) appendTo(byAccount, lastRole(chain).accountId, chain);
  if (byAccount.size === 0) throw usageError("There is no AWS role to audit with.", "Name a role, or give --file.");

  const listings: Listing[] = [];
  const accounts = byAccount.entries();
  const readNext = async (): Promise<void> => {
    for (const [accountId, candidates] of accounts) {
      listings.push(await readAccount(context, accountId, candidates, options));
      if (byAccount.size > PARALLEL_ACCOUNTS) {
        remark(context.host, `Account ${listings.length} of ${byAccount.size}: ${accountId}`);
      }
    }
  };
  await Promise.all(Array.from({ length: PARALLEL_ACCOUNTS }, readNext));
  const unread = listings.flatMap((listing) => listing.unread).sort((a, b) => a.account.localeCompare(b.account));
  return { roles: listings.flatMap(({ roles }) => roles), unread };
}

async function namedChains(
  context: Context,
  config: Config,
  names: readonly string[],
  options: ResolveOptions,
): Promise<Chain[]> {
  const chains: Chain[] = [];
  for (const name of names) chains.push(await resolveChain(context, config, { roles: [name] }, options));
  const other: RoleArn | undefined = findNonAwsRole(chains.flatMap(({ hops }) => hops));
  if (other) {
    throw usageError(`${other.text} is not an AWS role, so it cannot read IAM.`, "Name a role in an AWS account.");
  }
  return chains;
}

async function allChains(context: Context, config: Config, options: ResolveOptions): Promise<Chain[]> {
  const claims = await readCachedClaims(context, config);
  const idp = mainIdp(config);
  if (idp) claims.set(idp.name, await getClaims(context, idp, options));
  for (const missing of missingLogins(config, claims)) context.host.warn(missing);

  const chains: Chain[] = [];
  for (const chain of aliasChains(withRolesIn(config, claims)).values()) {
    if (chain instanceof Error) context.host.warn(`An alias is left out. ${chain.message}`);
    else if (!findNonAwsRole(chain.hops) && chain.idp.name === (config.overrides.idp || chain.idp.name)) {
      chains.push(chain);
    }
  }
  return chains;
}

/** Lists an account's roles through the first of `chains` that may. */
async function readAccount(
  context: Context,
  account: string,
  chains: readonly Chain[],
  options: ResolveOptions,
): Promise<Listing> {
  const reasons = new Set<string>();
  for (const chain of chains) {
    try {
      const { credentials } = await resolveCredentials(context, chain, options);
      return { roles: await listRoles({ network: context.network, caller: lastRole(chain), credentials }), unread: [] };
    } catch (error) {
      if (hasCode(error, ...FATAL)) throw error;
      reasons.add(describeError(error));
    }
  }
  return { roles: [], unread: [{ account, detail: [...reasons].slice(0, MAX_REASONS).join("\n") }] };
}
