// The audit's result. These types are also its JSON output.
import type { RoleArn } from "../../aws/arn.ts";
import { printable } from "../../system/text.ts";
import type { Statement } from "./policy.ts";

const MAX_QUOTE_LENGTH = 700;

/** A role as IAM lists it. */
export interface ListedRole {
  role: RoleArn;
  trustPolicy: unknown;
}

export interface Listing {
  roles: ListedRole[];
  /** The accounts whose roles are missing, wholly or in part. */
  unread: { account: string; detail: string }[];
}

/** One way into a role. */
export interface Admitted {
  kind: "anyone" | "sub" | "email" | "roles-claim" | "tag" | "claim" | "role" | "account";
  /** Whose tokens. Absent for a way in from AWS. */
  issuer?: string;
  /** The claim's value, `KEY=VALUE`, a role ARN or an account ID. */
  value?: string;
  /** Whether it depends on something that trust policies do not show. */
  possible: boolean;
}

export interface Finding {
  code: "OPEN" | "BEHIND_OPEN_ROLE" | "CANNOT_JUDGE" | "ADMITS_NOBODY";
  status: "note" | "problem";
  detail: string;
  fix: string;
}

export interface RoleReport {
  arn: string;
  status: "ok" | "note" | "problem";
  admits: Admitted[];
  findings: Finding[];
}

/** Creates a finding whose detail ends with the statement, on a line of its own. */
export function finding(code: Finding["code"], text: string, statement: Statement, fix: string): Finding {
  const json = JSON.stringify(statement.source, null, 1).replace(/\n */g, " ");
  const quote = json.length > MAX_QUOTE_LENGTH ? `${json.slice(0, MAX_QUOTE_LENGTH)}...` : json;
  const status = code === "OPEN" || code === "BEHIND_OPEN_ROLE" ? "problem" : "note";
  return { code, status, detail: `${oneLine(text)}\nStatement: ${oneLine(quote)}`, fix: oneLine(fix) };
}

export function cannotJudge(who: string, doubts: readonly string[], statement: Statement): Finding {
  const text = `Cannot judge whether ${who} gets in: ${doubts.join("; ")}.`;
  return finding("CANNOT_JUDGE", text, statement, "Check by hand that this admits only whom you mean.");
}

export function oneLine(text: string): string {
  return printable(text).replaceAll("\n", " ");
}
