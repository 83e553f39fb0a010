// The audit's default output: the findings, then who reaches what.
import { table } from "../../cli/table.ts";
import type { Paint } from "../../system/terminal/colour.ts";
import { wrapLines } from "../../system/terminal/wrap.ts";
import { formatList, plural, printable } from "../../system/text.ts";
import { groupBy } from "./groups.ts";
import { type Admitted, type Finding, type Listing, oneLine, type RoleReport } from "./report.ts";

const MAX_VALUES_SHOWN = 3;

export interface TextOptions {
  paint: Paint;
  columns: number | undefined;
  /** Account names, by ID. */
  accounts: ReadonlyMap<string, string>;
}

export function asText(reports: readonly RoleReport[], listing: Listing, options: TextOptions): string {
  const { paint, columns, accounts } = options;
  const block = (status: string, title: string, ...paragraphs: string[]): string => {
    const lines = wrapLines(paragraphs.join("\n"), columns && columns - 2).map((line) => `  ${line}\n`);
    return `${paint(status === "note" ? "yellow" : "red", `${status}:`)} ${paint("bold", title)}\n${lines.join("")}`;
  };
  const findings = reports.flatMap(({ arn, findings }) => findings.map((each) => ({ arn, ...each })));
  // Roles with the same finding, such as all that trust their whole account, share one block. A note
  // quotes only the first role's statement.
  const blocksOf = (wanted: string): string[] => {
    const ofStatus = findings.filter(({ status }) => status === wanted);
    const keyOf = ({ detail, fix }: Finding): string => (wanted === "note" ? detail.split("\n")[0] : detail) + fix;
    return groupBy(ofStatus, keyOf).map(([{ arn, detail, fix }, ...others]) => {
      const names = others.map((other) => shortName(other.arn, accounts));
      const also =
        others.length > 0
          ? [`The same goes for ${oneLine(formatList(names, wanted === "note" ? MAX_VALUES_SHOWN : Infinity))}.`]
          : [];
      return block(wanted, arn, detail, `Fix: ${fix}`, ...also);
    });
  };

  const reached = reports.filter(({ admits }) => admits.length > 0);
  const rows = reached.flatMap(({ arn, admits }) =>
    describeAdmitted(admits, accounts).map((who, index) => [index === 0 ? shortName(arn, accounts) : "", who]),
  );
  const style = (cell: string, row: number): string => paint(row === 0 ? "bold" : undefined, cell);
  return [
    ...blocksOf("problem"),
    ...listing.unread.map(({ account, detail }) => block("unread", `account ${account}`, printable(detail))),
    ...blocksOf("note"),
    ...(rows.length > 0 ? [table([["ROLE", "WHO GETS IN"], ...rows], { style, columns })] : []),
    `${wrapLines(summary(reports, listing, reached.length), columns).join("\n")}\n`,
  ].join("\n");
}

function summary(reports: readonly RoleReport[], { roles, unread }: Listing, reachedCount: number): string {
  const count = (status: string): number => reports.filter((report) => report.status === status).length;
  const accountCount = new Set(roles.map(({ role }) => role.accountId)).size;
  const incomplete = unread.length > 0 ? ` Could not read ${plural(unread.length, "account")} in full.` : "";
  return (
    `Read ${plural(roles.length, "role")} in ${plural(accountCount, "account")}: ${reachedCount} within reach, ` +
    `${count("problem")} with a problem, ${count("note")} with a note.${incomplete}`
  );
}

/** Returns a line for each kind of way in, with its first few values. */
function describeAdmitted(admits: readonly Admitted[], accounts: ReadonlyMap<string, string>): string[] {
  return groupBy(admits, ({ kind, issuer, possible }) => JSON.stringify([kind, issuer, possible])).map((group) => {
    const [first] = group;
    const values = group.map(({ kind, value = "" }) => (kind === "role" ? shortName(value, accounts) : value));
    const who = describeWho({ ...first, value: formatList(values, MAX_VALUES_SHOWN) });
    return first.possible ? `${who} (possible)` : who;
  });
}

export function describeWho({ kind, issuer, value }: Admitted): string {
  if (kind === "anyone") return issuer ? `anyone at ${issuer}` : "anyone with an AWS account";
  if (kind === "role") return `role ${value}`;
  if (kind === "account") return value === "*" ? "any of these roles" : `any of these roles in account ${value}`;
  if (kind === "roles-claim") return `roles claim from ${issuer}`;
  return `${kind === "claim" ? "" : `${kind} `}${value} at ${issuer}`;
}

/** Shortens a role ARN to `ACCOUNT/NAME`. */
export function shortName(arn: string, accounts: ReadonlyMap<string, string>): string {
  const accountId = arn.split(":")[4] ?? "";
  return `${accounts.get(accountId) ?? accountId}/${arn.split("/").at(-1)}`;
}
