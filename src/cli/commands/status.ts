import { gatherStatus, type ProviderStatus, type Status } from "../../credentials/status.ts";
import { prettyJson, timestamp } from "../../output/json.ts";
import { table } from "../../output/table.ts";
import { formatSpan, printable } from "../../system/text.ts";
import { type Invocation, openConfig, print } from "../invocation.ts";

const STORES = { keychain: "sealed under the OS keychain", file: "plain files", none: "nothing is stored" };

export async function run(invocation: Invocation): Promise<number> {
  const { config, context } = openConfig(invocation);
  const now = Date.now();
  const status = await gatherStatus(context, config, now);
  print(invocation.flags.json ? asJson(config.file, status, now) : asTables(config.file, status, now));
  return 0;
}

function asJson(config: string, status: Status, now: number): string {
  const cached = status.cached.map(({ idp, roles, expiresAt }) => ({
    idp,
    roles,
    expiration: timestamp(expiresAt),
    secondsLeft: Math.floor((expiresAt - now) / 1000),
  }));
  return prettyJson({ config, ...status, cached });
}

function asTables(config: string, { store, providers, aliases, cached }: Status, now: number): string {
  const section = (heading: string[], rows: string[][], empty: string): string =>
    rows.length > 0 ? table([heading, ...rows]) : `${empty}\n`;
  return [
    table([
      ["Config", config],
      ["Store", `${store.path}: ${STORES[store.inUse]} (Cache = "${store.mode}")`],
    ]),
    section(["PROVIDER", "ISSUER", "LOGGED IN AS", "SUB", "RENEWAL"], providers.map(providerRow), "No providers."),
    ...providers.flatMap(renewalRemark),
    section(
      ["ALIAS", "PROVIDER", "ROLES"],
      aliases.map(({ name, idp, roles, error }) => [name, idp ?? "-", error ?? roles.join(" > ")]),
      "No aliases.",
    ),
    section(
      ["CACHED ROLE", "PROVIDER", "LEFT", "VIA"],
      cached.map(({ idp, roles, expiresAt }) => [
        roles.at(-1) ?? "",
        idp,
        formatSpan(expiresAt - now),
        roles.at(-2) ?? "-",
      ]),
      "No cached roles.",
    ),
  ].join("\n");
}

function renewalRemark({ name, renewalProblem: problem }: ProviderStatus): string[] {
  return problem ? [printable(`Renewal of ${name} needs a login. ${problem.reason}\n${problem.fix}\n`)] : [];
}

function providerRow({ name, issuer, tokenSource, signedIn, email, sub, silentRenewal }: ProviderStatus): string[] {
  const person = email ?? sub;
  let who = person ? `${person}${signedIn ? "" : " (expired)"}` : "nobody";
  if (tokenSource) who = `(token from ${tokenSource})`;
  return [name, issuer ?? "-", who, sub ?? "-", silentRenewal ? "silent" : "needs a login"];
}
