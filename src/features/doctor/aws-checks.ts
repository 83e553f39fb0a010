import { findNonAwsRole } from "../../aws/hop.ts";
import { COMMERCIAL } from "../../aws/partitions.ts";
import { callerArn, NOT_STS_HINT, StsRefusal, type StsTarget, stsUrl } from "../../aws/sts.ts";
import { type CheckResult, note, ok, problem, problemFrom } from "../../cli/check-result.ts";
import { type Chain, validChains } from "../../config/chain.ts";
import type { Config } from "../../config/load.ts";
import { defaultRegion, stsTarget } from "../../config/regions.ts";
import type { Context } from "../../context.ts";
import type { ResolveOptions } from "../../credentials/resolve.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import type { RoleSession } from "../../credentials/role-cache.ts";
import { excludedByRolesClaim, type TokenClaims } from "../../identity/roles/cached.ts";
import { sendTraced } from "../../system/network/http.ts";
import { formatList } from "../../system/text.ts";

const MAX_NAMES_SHOWN = 10;
// Matches STS's XML, or an S3 error in XML or JSON from a server that has both services on one URL.
const STS_REPLY = /<(?:Error|GetCallerIdentity)Response|<Error>.*<Code>|^\s*\{.*"Code"\s*:/s;

/** Checks each STS endpoint. `proven` is one that has just issued credentials, whatever it makes of an unsigned call. */
export function checkSts(context: Context, config: Config, proven: string | undefined): Promise<CheckResult[]> {
  const inUse = validChains(config).map((chain) => chain.sts);
  const targets = inUse.length > 0 ? inUse : [stsTarget(config, COMMERCIAL, defaultRegion(config, COMMERCIAL))];
  const distinct = new Map(targets.map((target) => [target.endpoint, target]));
  return Promise.all(
    [...distinct.values()].map((target) =>
      target.endpoint === proven
        ? ok(`${stsUrl(context.network, target)} answers`)
        : probe(context, target).catch(problemFrom),
    ),
  );
}

/** Sends an unsigned call to STS. AWS refuses it in its own XML; other servers may refuse it in any way. */
async function probe({ network }: Context, target: StsTarget): Promise<CheckResult> {
  const url = stsUrl(network, target);
  const { status, body } = await sendTraced(network, "GetCallerIdentity", {
    url,
    method: "POST",
    headers: { "content-type": "application/x-www-form-urlencoded" },
    body: "Action=GetCallerIdentity&Version=2011-06-15",
  });
  const isUp = status < 500 || status === 501;
  if (isUp && STS_REPLY.test(body.toString())) return ok(`${url} answers`);
  if (!target.isAws && [400, 401, 403, 405, 501].includes(status)) {
    return note(
      `${url} answers an unsigned call with HTTP ${status}, which does not show whether it serves STS.`,
      "`oidc2aws doctor ROLE` tries a role there.",
    );
  }
  return problem(`${url} gave no STS reply (HTTP ${status}).`, `Check ${NOT_STS_HINT}.`);
}

/** Notes the aliases whose first role AWS's roles claim leaves out. STS refuses those, whatever their trust policy. */
export function checkRolesClaim(config: Config, claims: TokenClaims): CheckResult[] {
  const labels = validChains(config)
    .filter(excludedByRolesClaim(claims))
    .map(({ label }) => label);
  if (labels.length === 0) return [];
  const detail = `Your token's roles claim does not list the first role of ${formatList(labels, MAX_NAMES_SHOWN)}, so STS will refuse that.`;
  return [note(detail, "Ask whoever manages your provider to add you to the role's group. Then run `oidc2aws auth`.")];
}

export async function checkRole(context: Context, chain: Chain, options: ResolveOptions): Promise<CheckResult[]> {
  const session = await resolveCredentials(context, chain, { ...options, force: true });
  const result = await checkCredentials(context, chain, session);
  if (result.status !== "ok" || findNonAwsRole(chain.hops)) return [result];
  const { checkOwnTrustPolicy } = await import("../audit/checks.ts");
  return [result, ...(await checkOwnTrustPolicy(context, chain, session.credentials))];
}

async function checkCredentials(
  context: Context,
  chain: Chain,
  { credentials, roles }: RoleSession,
): Promise<CheckResult> {
  const { sts } = chain;
  const hops = roles.length === 1 ? "1 hop" : `${roles.length} hops`;
  // MinIO and Ceph 16 have no GetCallerIdentity.
  const issued = ok(`${hops}; ${new URL(sts.endpoint).host} gave credentials`);
  if (findNonAwsRole(chain.hops)) return issued;
  try {
    const arn = await callerArn({ network: context.network, target: sts, maxAttempts: 3 }, credentials);
    return arn ? ok(`${hops}; AWS knows you as ${arn}`) : issued;
  } catch (error) {
    const isAboutKeys = error instanceof StsRefusal && /Token|Signature/.test(error.stsCode);
    if (!sts.isAws && !isAboutKeys) return issued;
    if (!(error instanceof StsRefusal)) throw error;
    return problem(
      `AWS refuses the new credentials. ${error.stsCode}: ${error.message}`,
      "Check the clock and the proxy.",
    );
  }
}
