import type { Invocation } from "../../cli/invocation.ts";
import { prettyJson, timestamp } from "../../cli/json.ts";
import { type CellStyle, table } from "../../cli/table.ts";
import type { Config } from "../../config/load.ts";
import { describeError } from "../../errors.ts";
import { describePause } from "../../identity/login/pause.ts";
import type { Host } from "../../system/host.ts";
import { type Colour, painterFor } from "../../system/terminal/colour.ts";
import { wrap } from "../../system/terminal/wrap.ts";
import { formatDuration, printable } from "../../system/text.ts";
import { describeTeam } from "../team/checks.ts";
import { openKnownLogins } from "./known-logins.ts";
import { gatherStatus, type ProviderStatus, type Status } from "./login-status.ts";

const STORES = { keychain: "sealed under the OS keychain", file: "plain files", none: "nothing is stored" };
const COLOURS = new Map<string, Colour>([["silent", "green"]]);

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  const known = openKnownLogins(invocation);
  const { config, configFault } = known;
  // With neither a config nor a login, the config's error is all that there is to show.
  if (configFault && known.idps.length === 0) throw configFault;
  if (configFault) host.warn(describeError(configFault));
  const now = Date.now();
  const status = await gatherStatus(known, now);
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
  const columns = host.stdout.columns();
  const section = (heading: string[], rows: string[][], empty: string): string =>
    rows.length > 0 ? table([heading, ...rows], { style, columns }) : `${empty}\n`;
  return [
    table(
      [
        ["Config", file],
        ...(team ? [["Team", describeTeam(team, now)]] : []),
        ["Store", `${store.path}: ${STORES[store.inUse]} (Cache = "${store.mode}")`],
      ],
      { columns },
    ),
    providerSection(providers.map(providerRow), style, columns),
    ...providers.flatMap(remarksOn).map((remark) => `${wrap(printable(remark), columns)}\n`),
    section(
      ["ALIAS", "PROVIDER", "ROLES"],
      aliases.map(({ name, idp, roles, error }) => [name, idp ?? "-", error ?? roles.join(" > ")]),
      "No aliases.",
    ),
    section(
      ["CACHED ROLE", "PROVIDER", "LEFT", "VIA"],
      cached.map(({ idp, roles, expiresAt, isReadOnly }) => [
        `${roles.at(-1)}${isReadOnly ? " (read-only)" : ""}`,
        idp,
        formatDuration(expiresAt - now),
        roles.at(-2) ?? "-",
      ]),
      "No cached roles.",
    ),
  ].join("\n");
}

/** Formats a row for each provider or, if the terminal is too narrow for that, a line for each of its fields. */
function providerSection(rows: string[][], style: CellStyle, columns = Infinity): string {
  if (rows.length === 0) return "No providers.\n";
  const heading = ["PROVIDER", "ISSUER", "LOGGED IN AS", "SUB", "RENEWAL"];
  const lines = table([heading, ...rows]).split("\n");
  if (lines.every((line) => line.length <= columns)) return table([heading, ...rows], { style });
  const sideways: CellStyle = (cell, row, column) => style(cell, column, row);
  const fieldsOf = (row: string[]): string[][] => heading.map((name, index) => [name, row[index] ?? ""]);
  return rows.map((row) => table(fieldsOf(row), { style: sideways, columns })).join("\n");
}

function remarksOn({ name, error, loginPause, renewalProblem: problem }: ProviderStatus): string[] {
  const remarks: string[] = [];
  if (error) remarks.push(`The provider ${name} cannot be used. ${error}`);
  if (loginPause) remarks.push(describePause({ name }, loginPause.cause, loginPause.secondsLeft * 1000));
  if (problem) {
    remarks.push(`When the login to ${name} ends, the next command starts a new one. ${problem.reason} ${problem.fix}`);
  }
  return remarks;
}

function providerRow({ name, issuer, tokenSource, signedIn, email, sub, silentRenewal }: ProviderStatus): string[] {
  const user = email ?? sub;
  let who = user ? `${user}${signedIn ? "" : " (expired)"}` : "nobody";
  if (tokenSource) who = `(token from ${tokenSource})`;
  const otherRenewal = user ? "by login" : "-";
  return [name, issuer ?? "-", who, sub ?? "-", silentRenewal ? "silent" : otherRenewal];
}
