import { findNonAwsRole } from "../../aws/hop.ts";
import { callerArn, StsRefusal } from "../../aws/sts.ts";
import type { Claims } from "../../aws/web-identity.ts";
import { type Invocation, namesRole, openChain, openConfig, resolveOptions } from "../../cli/invocation.ts";
import { prettyJson, timestamp } from "../../cli/json.ts";
import { table } from "../../cli/table.ts";
import { type Chain, lastRole } from "../../config/chain.ts";
import { selectIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { type ResolveOptions, resolveCredentials } from "../../credentials/resolve.ts";
import { Oidc2awsError } from "../../errors.ts";
import { getClaims } from "../../identity/roles/renew-claims.ts";
import { painterFor } from "../../system/terminal/colour.ts";
import { formatDuration } from "../../system/text.ts";

const TIME_CLAIMS = ["iat", "exp", "nbf", "auth_time"];

interface AssumedRole {
  arn: string;
  region: string | null;
  expiration: string;
  /** Whether a session policy limits the role, as under `--read-only`. */
  hasSessionPolicy: boolean;
}

/** Prints the ID token's claims and, for a role, who AWS says that the user is. Never prints the token. */
export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const options = resolveOptions(flags);
  const roles = [...args, ...rest];
  const opened = namesRole(flags, roles) ? await openChain(invocation, roles) : openConfig(invocation);
  const idp = "chain" in opened ? opened.chain.idp : selectIdp(opened.config);
  const role = "chain" in opened ? await describeRole(opened.context, opened.chain, options) : undefined;
  const claims = await getClaims(opened.context, idp, options);
  const provider = { name: idp.name, issuer: claims.iss };
  if (flags.json) {
    host.stdout.write(prettyJson({ provider, claims, role }));
    return 0;
  }

  const summary = [["Provider", `${provider.issuer} (${idp.name})`]];
  if (role) {
    const left = formatDuration(Date.parse(role.expiration) - Date.now());
    summary.push(["Role", role.arn], ["Region", role.region ?? "none"], ["Expires", `${role.expiration} (in ${left})`]);
    if (role.hasSessionPolicy) summary.push(["Limited", flags.readOnly ? "to ReadOnlyAccess" : "by a session policy"]);
  }
  const paint = painterFor(host.stdout, host.env);
  const columns = host.stdout.columns();
  const style = (cell: string, row: number): string => paint(row === 0 ? "bold" : undefined, cell);
  host.stdout.write(
    `${table(summary, { columns })}\n${table([["CLAIM", "VALUE"], ...claimRows(claims)], { style, columns })}`,
  );
  return 0;
}

async function describeRole(context: Context, chain: Chain, options: ResolveOptions): Promise<AssumedRole> {
  const { credentials } = await resolveCredentials(context, chain, options);
  const { policy, policyArns } = chain.hops.at(-1)?.options ?? {};
  const rest = {
    region: chain.configuredRegion ?? null,
    expiration: timestamp(credentials.expiresAt),
    hasSessionPolicy: Boolean(policy || policyArns?.length),
  };
  // MinIO and Ceph 16 have no GetCallerIdentity.
  if (findNonAwsRole(chain.hops)) return { arn: lastRole(chain).text, ...rest };
  try {
    return {
      arn: await callerArn({ network: context.network, target: chain.sts, maxAttempts: 3 }, credentials),
      ...rest,
    };
  } catch (error) {
    if (!(error instanceof StsRefusal)) throw error;
    const message = `AWS refuses the credentials for ${chain.label}. ${error.stsCode}: ${error.message}`;
    throw new Oidc2awsError("AWS_REFUSED", message, "Run the command again with --force.");
  }
}

/** Returns a row for each claim, and for each item of a list. */
function claimRows(claims: Claims): string[][] {
  return Object.entries(claims).flatMap(([name, value]) => {
    const isTime = TIME_CLAIMS.includes(name) && typeof value === "number" && Math.abs(value) < 1e11;
    if (isTime) return [[name, `${value} (${timestamp(value * 1000)})`]];
    const items = Array.isArray(value) && value.length > 0 ? value : [value];
    return items.map((item, index) => [
      index === 0 ? name : "",
      typeof item === "string" ? item : JSON.stringify(item),
    ]);
  });
}
