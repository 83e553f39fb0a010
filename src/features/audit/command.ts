import { existsSync } from "node:fs";
import { parseRoleArn } from "../../aws/arn.ts";
import { type Invocation, openConfig, openOptionalConfig, remark } from "../../cli/invocation.ts";
import { prettyJson } from "../../cli/json.ts";
import { writeOutput } from "../../cli/output.ts";
import { trimPasted } from "../../config/fields.ts";
import { idpNames, mainIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { fromOverride, oneOf } from "../../config/overrides.ts";
import { usageError } from "../../errors.ts";
import { absolutePath } from "../../system/files/paths.ts";
import type { Host } from "../../system/host.ts";
import { painterFor } from "../../system/terminal/colour.ts";
import { auditRoles } from "./audit.ts";
import type { User } from "./callers.ts";
import { asMermaid, isTooLargeToDraw } from "./mermaid.ts";
import { parsePolicy } from "./policy.ts";
import { readRoleFiles } from "./read-files.ts";
import type { Listing, RoleReport } from "./report.ts";
import { asText } from "./text.ts";
import { trustsProviderOf } from "./token-access.ts";

const FORMATS = ["text", "json", "mermaid"] as const;

/** Reports who can reach each role with an OIDC token. Returns 1 for an open role or an unread account. */
export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const format = oneOf(FORMATS, fromOverride("--format", flags.format)) ?? (flags.json ? "json" : "text");
  if (flags.json && format !== "json") throw usageError("--json and --format do not go together.", "Leave one out.");
  const accepted = new Set(flags.accept?.map(acceptedArn));
  const names = [...args, ...rest];
  checkFileNames(invocation, names);
  const isLive = names.length > 0 || !flags.file;
  const { config, context } = isLive ? openConfig(invocation) : openOptionalConfig(invocation);
  const user = userOf(invocation, config);

  const listings = [await readRoleFiles(host, flags.file ?? [])];
  if (isLive) {
    listings.push(await (await import("./read-accounts.ts")).readAccounts(invocation, context, config, names));
  }
  const roles = new Map(listings.flatMap((each) => each.roles).map((listed) => [listed.role.text, listed]));
  const listing: Listing = { roles: [...roles.values()], unread: listings.flatMap(({ unread }) => unread) };
  for (const arn of accepted) if (!roles.has(arn)) host.warn(`--accept names ${arn}, which is not among the roles.`);

  const reports = auditRoles(listing.roles, { user, accepted });
  const ok = listing.unread.length === 0 && reports.every(({ status }) => status !== "problem");
  if (format === "json") writeOutput(invocation, prettyJson({ ok, roles: reports, unread: listing.unread }));
  if (format === "mermaid") writeGraph(invocation, reports, listing, config);
  if (format === "text") {
    const paint = painterFor(host.stdout, flags.output ? { NO_COLOR: "1" } : host.env);
    const columns = flags.output ? undefined : host.stdout.columns();
    writeOutput(invocation, asText(reports, listing, { paint, columns, accounts: config.accounts }));
  }
  if (user) sayWhatIsNotListed(host, user, listing);
  return ok ? 0 : 1;
}

function acceptedArn(text: string): string {
  const role = parseRoleArn(trimPasted(text));
  if (role) return role.text;
  throw usageError("--accept takes a role's whole ARN.", "Copy it from the heading of the problem.");
}

/** Refuses a listing that is given as a role, as `--file *.json` does, or that the report would replace. */
function checkFileNames({ host, flags }: Invocation, names: readonly string[]): void {
  const misplaced = names.find((name) => name.endsWith(".json") && existsSync(absolutePath(host, name)));
  if (misplaced) throw usageError(`${misplaced} is a file, not a role.`, "Put --file in front of each file.");
  const output = flags.output !== "-" && flags.output && absolutePath(host, flags.output);
  if (flags.file?.some((file) => absolutePath(host, file) === output)) {
    throw usageError(`--output would replace the listing ${flags.output}.`, "Name another file.");
  }
}

function writeGraph(invocation: Invocation, reports: readonly RoleReport[], { unread }: Listing, config: Config): void {
  const { host } = invocation;
  writeOutput(invocation, asMermaid(reports, config.accounts));
  for (const { account, detail } of unread) host.warn(`Account ${account} is not in the graph in full.\n${detail}`);
  if (isTooLargeToDraw(reports)) {
    host.warn("The graph has more arrows than Mermaid draws by default.\nAudit one account, or one user with --sub.");
  }
}

/** Keeps a short list from being taken for all that a user can reach. */
function sayWhatIsNotListed(host: Host, user: User, { roles }: Listing): void {
  if (user.provider && !roles.some(({ trustPolicy }) => trustsProviderOf(user, parsePolicy(trustPolicy) ?? []))) {
    host.warn(`None of these roles trusts ${user.provider.issuer}.\nIf the user is at another provider, give --idp.`);
  }
  if (user.sub && user.email) return;
  const other = user.sub ? "email" : "sub";
  remark(host, `A role that names this user by ${other} is not listed. To see those too, add --${other}.`);
}

function userOf({ flags }: Invocation, config: Config): User | undefined {
  if (!flags.sub && !flags.email) return undefined;
  const [sub, email] = [flags.sub, flags.email].map((given) => {
    const [value, ...others] = given?.map(trimPasted) ?? [];
    if (value === "" || others.length > 0) {
      throw usageError("audit takes one --sub and one --email.", "Give those of one user.");
    }
    return value;
  });
  const idp = idpNames(config).length > 0 ? mainIdp(config) : undefined;
  return { sub, email, provider: idp?.kind === "login" ? idp : undefined };
}
