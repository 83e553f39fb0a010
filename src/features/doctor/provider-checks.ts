import type { ServerMetadata } from "openid-client";
import { type CheckResult, check, type NamedResult, note, ok, problem, skipped } from "../../cli/check-result.ts";
import { DEFAULT_IDP, idpNamed, type LoginIdp, selectIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { STS_ALGORITHMS } from "../../identity/decode-token.ts";
import { externalIdentity } from "../../identity/external/source.ts";
import { listenForCallback } from "../../identity/flows/callback-server.ts";
import { describePause } from "../../identity/login/pause.ts";
import { authCommand } from "../../identity/login/required.ts";
import { readPause } from "../../identity/login/state.ts";
import { discover, requireLoginEndpoint } from "../../identity/provider/discovery.ts";
import { probeClient } from "../../identity/provider/probe.ts";
import { readRefreshStatus } from "../../identity/renewal/status.ts";
import { readSubjectHash } from "../../identity/stored/entries.ts";
import { sanitize } from "../../system/text.ts";

export async function checkProvider(context: Context, config: Config, name: string): Promise<NamedResult[]> {
  const label = (what: string): string => (name === DEFAULT_IDP ? what : `${what} (${name})`);
  let login: LoginIdp | undefined;
  let metadata: ServerMetadata | undefined;

  const reached = await check(label("provider"), async () => {
    const idp = config.overrides.idp ? selectIdp(config) : idpNamed(config, name);
    if (idp.kind === "token") {
      const claims = (await externalIdentity(context, idp.source)).token?.claims;
      const isExpired = Number(claims?.exp) * 1000 < Date.now();
      if (isExpired) return problem(`The token from ${idp.source.key} has expired.`, "Supply a newer one.");
      return ok(`${idp.source.key} gives a token of ${sanitize(claims?.iss)}`);
    }
    login = idp;
    metadata = await discover(context.network, idp.issuer);
    requireLoginEndpoint(metadata, idp.flow);
    return ok(`discovery works at ${idp.issuer}`);
  });
  if (!login) return reached;
  const idp = login;
  return [
    ...reached,
    ...(await check(label("signing"), () => (metadata ? checkAlgorithms(metadata) : skipped("needs discovery")))),
    ...(await check(label("client"), () =>
      metadata ? checkClient(context, idp, metadata) : skipped("needs discovery"),
    )),
    ...(await check(label("callback"), () => checkCallback(idp))),
    ...(await check(label("renewal"), () => checkRenewal(context, idp))),
    ...(await check(label("login"), () => checkPause(context, idp))),
  ];
}

function checkAlgorithms({ id_token_signing_alg_values_supported: offered = ["RS256"] }: ServerMetadata): CheckResult {
  const accepted = offered.filter((algorithm) => STS_ALGORITHMS.includes(algorithm));
  const fix = `Have the client's ID tokens signed with one of ${STS_ALGORITHMS.join(", ")}.`;
  if (accepted.length === 0) return problem(`STS accepts none of: ${sanitize(offered.join(", "))}.`, fix);
  if (!offered.includes("HS256")) return ok(`STS accepts ${accepted.join(", ")}`);
  return note(`STS accepts ${accepted.join(", ")}, but not HS256, which the provider also offers.`);
}

async function checkClient({ network }: Context, idp: LoginIdp, metadata: ServerMetadata): Promise<CheckResult> {
  const result = await probeClient(network, idp, metadata);
  if (result.outcome === "rejected") return problem(result.detail, result.fix);
  if (result.outcome === "accepted") return ok(result.detail);
  return skipped(`${result.detail} \`${authCommand(idp)}\` tests ClientID and RedirectURL.`);
}

/** Checks whether renewal is silent. Reports nothing before the first login, which shows what the provider gives. */
async function checkRenewal(context: Context, idp: LoginIdp): Promise<CheckResult[]> {
  const account = await readSubjectHash(context, idp);
  if (account === undefined) return [];
  // Ignore a keychain failure, which has its own check.
  const status = await readRefreshStatus(context, idp, account).catch(() => undefined);
  if (status?.problem) {
    return [note(`By a new login, when this one ends. ${status.problem.reason}`, status.problem.fix)];
  }
  return status?.isSilent ? [ok("silent, with a refresh token")] : [];
}

function checkPause(context: Context, idp: LoginIdp): CheckResult[] {
  const pause = readPause(context, idp);
  const leftMs = (pause?.until ?? 0) - Date.now();
  return pause && leftMs > 0 ? [note(describePause(idp, pause.cause, leftMs))] : [];
}

async function checkCallback({ flow, redirectUrl }: LoginIdp): Promise<CheckResult> {
  if (flow === "device" || flow === "paste") return skipped(`the ${flow} flow needs no port`);
  (await listenForCallback(redirectUrl, (_request, response) => response.destroy())).close();
  return ok(`the port of ${redirectUrl} is free`);
}
