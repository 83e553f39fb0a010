// Works out which roles an OIDC token can reach, directly or along a chain.
import type { RoleArn } from "../../aws/arn.ts";
import { BY_SESSION, type User } from "./callers.ts";
import { appendTo } from "./groups.ts";
import { parsePolicy } from "./policy.ts";
import { type Admitted, cannotJudge, type Finding, finding, type ListedRole, type RoleReport } from "./report.ts";
import { ANY_ACCOUNT, type Link, linksInto, otherAccountAccess } from "./role-access.ts";
import { RoleIndex } from "./role-index.ts";
import { type DirectAccess, tokenAccess } from "./token-access.ts";

export interface AuditOptions {
  /** Report only what this user can reach. */
  user?: User;
  /** The ARNs of the roles whose problems are only notes. */
  accepted?: ReadonlySet<string>;
}

interface Node extends DirectAccess {
  role: RoleArn;
  links: Link[];
}

/** Follows links from the given roles. Returns each role or account that is reached, with the role that it started at. */
type Follow = (starts: readonly Node[], isFollowed: (link: Link) => boolean) => Map<string, string>;

const UNREADABLE: Finding = {
  code: "CANNOT_JUDGE",
  status: "note",
  detail: "Cannot judge this role: its trust policy is not in a form that oidc2aws knows.",
  fix: "Check it by hand.",
};

/** Returns a report for each role that a token can reach or that has a finding, problems first. */
export function auditRoles(
  roles: readonly ListedRole[],
  { user, accepted = new Set() }: AuditOptions = {},
): RoleReport[] {
  const index = new RoleIndex(roles.map(({ role }) => role));
  const nodes = roles.map((listed) => examine(listed, index, user));
  const follow = linkFollower(nodes);

  const direct = nodes.filter(({ admits }) => admits.length > 0);
  const reached = follow(direct, () => true);
  const certain = nodes.filter(({ admits }) => admits.some(({ possible }) => !possible));
  const surelyReached = follow(certain, isCertain);
  const open = nodes.filter(({ findings }) => findings.some(({ code }) => code === "OPEN"));
  const perhapsBehindOpen = follow(open, () => true);
  // A role that names an open one is meant to be assumed from it, so the permission for that very likely exists.
  const unaccepted = open.filter(({ role }) => !accepted.has(role.text));
  const behindOpen = follow(unaccepted, isByName);

  const reports = nodes.map(({ role, admits, findings, links }) => {
    const used = links.filter(({ from }) => reached.has(from) && from !== role.text);
    const chained = used.map((link): Admitted => {
      // For one user, every earlier step has to be certain too.
      const possible = !isCertain(link) || (user !== undefined && !surelyReached.has(link.from));
      return { kind: link.from.startsWith("arn:") ? "role" : "account", value: link.from, possible };
    });
    const undecided = used.filter(({ doubts }) => doubts.some((doubt) => doubt !== BY_SESSION)).slice(0, 1);
    const all = [
      ...findings,
      ...behindOpenFindings(role, used, behindOpen, perhapsBehindOpen),
      ...undecided.map(({ from, doubts, statement }) => cannotJudge(nameOf(from), doubts, statement)),
    ];
    return reportOf(role.text, [...admits, ...chained], accepted.has(role.text) ? all.map(asNote) : all);
  });
  const order = ({ status }: RoleReport): number => ["problem", "note", "ok"].indexOf(status);
  return reports
    .filter(({ admits, findings }) => admits.length + findings.length > 0)
    .sort((a, b) => order(a) - order(b) || (a.arn < b.arn ? -1 : 1));
}

function examine({ role, trustPolicy }: ListedRole, index: RoleIndex, user: User | undefined): Node {
  const statements = parsePolicy(trustPolicy);
  if (!statements) return { role, admits: [], findings: [UNREADABLE], links: [] };
  const parts = [tokenAccess(role, statements, user), otherAccountAccess(statements)];
  return {
    role,
    admits: parts.flatMap(({ admits }) => admits),
    findings: parts.flatMap(({ findings }) => findings),
    links: [...linksInto(role, statements, index)],
  };
}

const isCertain = ({ needsPermission, doubts }: Link): boolean => !needsPermission && doubts.length === 0;
const isByName = ({ from, doubts }: Link): boolean => from.startsWith("arn:") && doubts.length === 0;

function linkFollower(nodes: readonly Node[]): Follow {
  const bySource = new Map<string, { link: Link; target: RoleArn }[]>();
  const patternsByRole = new Map<string, string[]>();
  const seenMembers = new Set<readonly RoleArn[]>();
  for (const { role, links } of nodes) {
    for (const link of links) {
      appendTo(bySource, link.from, { link, target: role });
      if (!link.members || seenMembers.has(link.members)) continue;
      seenMembers.add(link.members);
      for (const { text } of link.members) appendTo(patternsByRole, text, link.from);
    }
  }
  return (starts, isFollowed) => {
    const origins = new Map<string, string>();
    const queue = starts.map(({ role }) => ({ role, origin: role.text }));
    for (const { role, origin } of queue) {
      // An account is one node, so that many roles which trust a whole account cost no more than one link each.
      const sources = [role.text, ...(patternsByRole.get(role.text) ?? []), role.accountId, ANY_ACCOUNT];
      for (const source of sources.filter((each) => !origins.has(each))) {
        origins.set(source, origin);
        for (const { link, target } of bySource.get(source) ?? []) {
          if (isFollowed(link)) queue.push({ role: target, origin });
        }
      }
    }
    return origins;
  };
}

function behindOpenFindings(
  role: RoleArn,
  links: readonly Link[],
  behindOpen: ReadonlyMap<string, string>,
  perhapsBehindOpen: ReadonlyMap<string, string>,
): Finding[] {
  const isBehind = (origins: ReadonlyMap<string, string>, { from }: Link): boolean =>
    origins.has(from) && origins.get(from) !== role.text;
  const sure = links.find((link) => isByName(link) && isBehind(behindOpen, link));
  const link = sure ?? links.find((each) => isBehind(perhapsBehindOpen, each));
  if (!link) return [];

  const origin = (sure ? behindOpen : perhapsBehindOpen).get(link.from);
  const via = link.from === origin || !link.from.startsWith("arn:") ? "" : `, through ${link.from}`;
  const permission = link.needsPermission ? ", if the caller's permissions allow sts:AssumeRole" : "";
  const text = `Whoever gets into the open role ${origin} ${sure ? "gets" : "may get"} in here too${via}${permission}.`;
  const result = finding("BEHIND_OPEN_ROLE", text, link.statement, `Close ${origin}.`);
  return [sure ? result : asNote(result)];
}

function nameOf(source: string): string {
  if (source.startsWith("arn:")) return source;
  return source === ANY_ACCOUNT ? "a role of any account" : `a role of account ${source}`;
}

function asNote(each: Finding): Finding {
  return { ...each, status: "note" };
}

function reportOf(arn: string, admits: readonly Admitted[], findings: Finding[]): RoleReport {
  const distinct = [...new Map(admits.map((each) => [JSON.stringify(each), each])).values()];
  const worst = findings.find(({ status }) => status === "problem") ?? findings[0];
  return { arn, status: worst?.status ?? "ok", admits: distinct, findings };
}
