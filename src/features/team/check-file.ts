// Runs `join --check`.
import { remark, say } from "../../cli/invocation.ts";
import { idpNamed } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { configError, Oidc2awsError } from "../../errors.ts";
import { discover, requireLoginEndpoint } from "../../identity/provider/discovery.ts";
import { probeClient } from "../../identity/provider/probe.ts";
import { plural } from "../../system/text.ts";
import { clientsIn, describeClient } from "./provider-pinning.ts";
import type { FetchedTeam } from "./update.ts";

// A larger file can be joined by its path, but not downloaded.
const MAX_DOWNLOAD_BYTES = 1024 * 1024;

export async function reportCheck(context: Context, fetched: FetchedTeam, isStrict: boolean): Promise<void> {
  const { host } = context;
  const { copy, location } = fetched;
  const isTooLarge = Buffer.byteLength(copy.text()) > MAX_DOWNLOAD_BYTES;
  if (isTooLarge) host.warn(`${location.label} is over 1 MB, so it can be joined by its path, but not by a URL.`);
  const warnings = copy.warnings.length + Number(isTooLarge);
  if (isStrict && warnings > 0) {
    const message = `${location.label} has ${plural(warnings, "warning")}, which --strict does not allow.`;
    throw configError(message, "Correct what is named above.");
  }
  const answers = isStrict ? await askProviders(context, fetched) : [];

  const counts = { aliases: copy.allAliases(), accounts: copy.accounts, registries: copy.registries };
  const sizes = Object.entries(counts).map(([kind, { length }]) => `${kind}: ${length}`);
  say(host, `${location.label} is a valid team file (${sizes.join(", ")}).`);
  for (const client of clientsIn(copy).values()) say(host, `It names ${describeClient(client)}.`);
  for (const answer of answers) say(host, answer);
}

/** Throws unless each provider has that issuer, and does not reject the client. Returns what they confirmed. */
async function askProviders({ host, network }: Context, { config, copy }: FetchedTeam): Promise<string[]> {
  // Leave out the user's own keys and variables, which a colleague will not have.
  const machine = { ...config.machine, env: { ...config.machine.env, OIDC2AWS_FLOW: undefined } };
  const alone = { ...config, machine, top: copy.top, idps: new Map(copy.idps), overrides: {} };
  const answers: string[] = [];
  for (const name of clientsIn(copy).keys()) {
    const idp = idpNamed(alone, name);
    if (idp.kind !== "login") continue;
    const metadata = await discover(network, idp.issuer);
    requireLoginEndpoint(metadata, idp.flow);
    const result = await probeClient(network, idp, metadata);
    if (result.outcome === "rejected") throw new Oidc2awsError("PROVIDER_REFUSED", result.detail, result.fix);
    if (result.outcome === "accepted") answers.push(`Discovery works at ${idp.issuer}, and ${result.detail}.`);
    else remark(host, `Discovery works at ${idp.issuer}, but the client was not confirmed. ${result.detail}`);
  }
  return answers;
}
