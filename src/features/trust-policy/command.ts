import { DEFAULT_SESSION_SECONDS } from "../../aws/hop.ts";
import { type Invocation, remark } from "../../cli/invocation.ts";
import { trimPasted } from "../../config/fields.ts";
import { fromOverride, oneOf } from "../../config/overrides.ts";
import { usageError } from "../../errors.ts";
import { draftForChainedRole } from "./chained-role.ts";
import { type Draft, rolesOf } from "./draft.ts";
import { draftForFirstRole } from "./first-role.ts";
import { instructions, type RoleToCreate, TRUST_FORMATS, type TrustFormat } from "./formats.ts";

const UNNAMED_ROLE = { name: "ROLE-NAME", path: "/" };

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  const formats = Object.keys(TRUST_FORMATS) as TrustFormat[];
  const format = oneOf(formats, fromOverride("--format", flags.format)) ?? "json";
  const accountId = parseAccountFlag(flags.account, flags.from);
  const draft = flags.from
    ? await draftForChainedRole(invocation, flags.from, accountId)
    : await draftForFirstRole(invocation, accountId);

  const roles = rolesOf(draft.candidates);
  const named = roles.length === 1 ? roles[0] : undefined;
  const { name, path } = named ?? UNNAMED_ROLE;
  const role: RoleToCreate = { name, path, maxSessionSeconds: longestSession(draft) };
  host.stdout.write(TRUST_FORMATS[format](draft.trust, role));
  for (const warning of draft.warnings) host.warn(warning);
  const remarks = [...draft.notes];
  if (!named) remarks.push([`Put the role's name in place of ${name}.`, ...roles.map(({ text }) => text)].join("\n  "));
  remarks.push(instructions(format, draft.trust, role, host));
  for (const text of remarks) if (text) remark(host, `\n${text}`);
  return 0;
}

/** Parses `--account`. An empty value is an error, since it more likely comes from an unset variable. */
function parseAccountFlag(flag: string | undefined, from: string | undefined): string | undefined {
  if (flag === undefined || (from && !flag)) return undefined;
  // The console shows account IDs with dashes.
  const accountId = trimPasted(flag).replaceAll("-", "");
  if (/^\d{12}$/.test(accountId)) return accountId;
  throw usageError("--account must be the role's 12-digit AWS account ID.", "Write it like --account 111111111111.");
}

/** Returns the MaxSessionDuration that the role needs, or undefined if IAM's default is enough. */
function longestSession({ candidates, defaultDuration }: Draft): number | undefined {
  const asked = candidates.length > 0 ? candidates.map(({ options }) => options.duration) : [defaultDuration];
  const longest = asked.reduce<number>((most, seconds = 0) => Math.max(most, seconds), 0);
  return longest > DEFAULT_SESSION_SECONDS ? longest : undefined;
}
