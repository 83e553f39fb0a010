import { COMMERCIAL } from "../../aws/partitions.ts";
import { callerArn, StsRefusal } from "../../aws/sts.ts";
import { type Chain, validChains } from "../../config/chain.ts";
import type { Config } from "../../config/load.ts";
import { defaultRegion, stsTarget } from "../../config/regions.ts";
import type { Context } from "../../context.ts";
import type { ResolveOptions } from "../../credentials/options.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { sendTraced } from "../../system/network/http.ts";
import { ok, problem, problemFrom, type Verdict } from "./finding.ts";

export function checkSts(context: Context, config: Config): Promise<Verdict[]> {
  const inUse = validChains(config).map((chain) => chain.sts);
  const targets = inUse.length > 0 ? inUse : [stsTarget(config, COMMERCIAL, defaultRegion(config, COMMERCIAL))];
  const endpoints = new Set(targets.map((target) => target.endpoint));
  return Promise.all([...endpoints].map((endpoint) => probe(context, endpoint).catch(problemFrom)));
}

/** An unsigned call, which STS refuses in its own XML. */
async function probe({ network }: Context, url: string): Promise<Verdict> {
  const { status, body } = await sendTraced(network, "GetCallerIdentity", {
    url,
    method: "POST",
    headers: { "content-type": "application/x-www-form-urlencoded" },
    body: "Action=GetCallerIdentity&Version=2011-06-15",
  });
  if (status < 500 && /<(Error|GetCallerIdentity)Response/.test(body.toString())) return ok(`${url} answers`);
  return problem(
    `${url} gave no STS reply (HTTP ${status}).`,
    "Check StsEndpoint, AWS_ENDPOINT_URL_STS and the proxy.",
  );
}

export async function checkRole(context: Context, chain: Chain, options: ResolveOptions): Promise<Verdict> {
  const { credentials, roles } = await resolveCredentials(context, chain, { ...options, force: true });
  try {
    const arn = await callerArn({ network: context.network, target: chain.sts, maxAttempts: 3 }, credentials);
    return ok(`${roles.length === 1 ? "1 hop" : `${roles.length} hops`}; AWS knows you as ${arn}`);
  } catch (error) {
    if (!(error instanceof StsRefusal)) throw error;
    return problem(
      `AWS refuses the new credentials. ${error.stsCode}: ${error.message}`,
      "Check the clock and the proxy.",
    );
  }
}
