import type { RoleCredentials } from "../../aws/hop.ts";
import { type CheckResult, note } from "../../cli/check-result.ts";
import { type Chain, lastRole } from "../../config/chain.ts";
import type { Context } from "../../context.ts";
import { toFailure } from "../../errors.ts";
import { auditRoles } from "./audit.ts";
import { getOwnRole } from "./iam.ts";

/** Notes an open role, if the role may read its own trust policy. Most may not, which is no fault. */
export async function checkOwnTrustPolicy(
  { host, network }: Context,
  chain: Chain,
  credentials: RoleCredentials,
): Promise<CheckResult[]> {
  // The credentials of an emulator or of another STS server must not be sent to AWS.
  if (!chain.sts.isAws && !host.env.AWS_ENDPOINT_URL_IAM) return [];
  try {
    const [report] = auditRoles([await getOwnRole({ network, caller: lastRole(chain), credentials })]);
    const open = report?.findings.filter(({ code }) => code === "OPEN") ?? [];
    return open.map(({ detail, fix }) => note(`${report?.arn} is open. ${detail.split("\n")[0]}`, fix));
  } catch (error) {
    host.trace(`the role's trust policy was not read: ${toFailure(error).message}`);
    return [];
  }
}
