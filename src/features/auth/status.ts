import { type Invocation, openConfig } from "../../cli/invocation.ts";
import { prettyJson, timestamp } from "../../cli/json.ts";
import { type CellStyle, table } from "../../cli/table.ts";
import type { Config } from "../../config/load.ts";
import { withTokenRoles } from "../../identity/roles/cached.ts";
import type { Host } from "../../system/host.ts";
import { type Colour, painterFor } from "../../system/terminal/colour.ts";
import { formatDuration, printable } from "../../system/text.ts";
import { describeTeam } from "../team/checks.ts";
import { gatherStatus, type ProviderStatus, type Status } from "./login-status.ts";

const STORES = { keychain: "sealed under the OS keychain", file: "plain files", none: "nothing is stored" };
const COLOURS = new Map<string, Colour>([
  ["silent", "green"],
  ["needs a login", "yellow"],
]);

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  const { config, context } = openConfig(invocation);
  const now = Date.now();
  const status = await gatherStatus(context, await withTokenRoles(context, config), now);
  host.stdout.write(flags.json ? asJson(config, status, now) : asTables(host, config, status, now));
  return 0;
}

function asJson({ file, team }: Config, status: Status, now: number): string {
  const cached = status.cached.map(({ idp, roles, expiresAt }) => ({
    idp,
    roles,
    expiration: timestamp(expiresAt),
    secondsLeft: Math.floor((expiresAt - now) / 1000),
  }));
  const source = team && { source: team.location.label, fetchedAt: team.copy ? timestamp(team.copy.fetchedAt) : null };
  return prettyJson({ config: file, team: source ?? null, ...status, cached });
}

function asTables(host: Host, { file, team }: Config, status: Status, now: number): string {
  const { store, providers, aliases, cached } = status;
  const paint = painterFor(host.stdout, host.env);
  const style: CellStyle = (cell, row) => paint(row === 0 ? "bold" : COLOURS.get(cell), cell);
  const section = (heading: string[], rows: string[][], empty: string): string =>
    rows.length > 0 ? table([heading, ...rows], { style, columns: host.stdout.columns() }) : `${empty}\n`;
  return [
    table([
      ["Config", file],
      ...(team ? [["Team", describeTeam(team, now)]] : []),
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
        formatDuration(expiresAt - now),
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
  const user = email ?? sub;
  let who = user ? `${user}${signedIn ? "" : " (expired)"}` : "nobody";
  if (tokenSource) who = `(token from ${tokenSource})`;
  return [name, issuer ?? "-", who, sub ?? "-", silentRenewal ? "silent" : "needs a login"];
}
