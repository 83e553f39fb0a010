import { DEFAULT_SESSION_SECONDS } from "../../aws/hop.ts";
import { type Invocation, remark } from "../../cli/invocation.ts";
import { writeOutput } from "../../cli/output.ts";
import { trimPasted } from "../../config/fields.ts";
import { fromOverride, oneOf } from "../../config/overrides.ts";
import { usageError } from "../../errors.ts";
import { draftForChainedRole } from "./chained-role.ts";
import { type Draft, rolesOf } from "./draft.ts";
import { draftForFirstRole } from "./first-role.ts";
import { type RoleToCreate, TRUST_FORMATS, type TrustFormat } from "./formats.ts";
import { instructions } from "./instructions.ts";
import { draftForRole, draftsForAccount } from "./named-roles.ts";

const UNNAMED_ROLE = { name: "ROLE-NAME", path: "/", text: undefined };

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  const formats = Object.keys(TRUST_FORMATS) as TrustFormat[];
  const format = oneOf(formats, fromOverride("--format", flags.format)) ?? (flags.all ? "terraform" : "json");
  if (flags.all && format === "json") {
    throw usageError(
      "--all prints several roles, and a JSON policy is for one.",
      "Use --format terraform or cloudformation.",
    );
  }
  const drafts = await draftAll(invocation);
  const roles = drafts.map(roleToCreate);
  writeOutput(invocation, TRUST_FORMATS[format](roles));

  for (const warning of drafts.flatMap(({ warnings }) => warnings)) host.warn(warning);
  const remarks = new Set(drafts.flatMap(({ notes }) => notes));
  if (roles[0]?.arn === undefined) {
    const known = rolesOf(drafts[0]?.candidates ?? []).map(({ text }) => text);
    const advice =
      known.length > 0 ? ", or name one of these after trust-policy:" : ", or name the role after trust-policy.";
    remarks.add([`Put the role's name in place of ${UNNAMED_ROLE.name}${advice}`, ...known].join("\n  "));
  }
  remarks.add(instructions(host, format, roles, flags.output));
  for (const text of remarks) remark(host, `\n${text}`);
  return 0;
}

async function draftAll(invocation: Invocation): Promise<Draft[]> {
  const { flags, args, rest } = invocation;
  const roles = [...args, ...rest];
  const accountId = parseAccountFlag(flags.account, flags.from);
  if (flags.all && (flags.from || roles.length > 0)) {
    throw usageError("--all takes neither a role nor --from.", "Leave one out.");
  }
  if (flags.all) return draftsForAccount(invocation, accountId);
  if (roles.length > 0) return [await draftForRole(invocation, flags.from ? [flags.from, ...roles] : roles, accountId)];
  if (flags.from) return [await draftForChainedRole(invocation, flags.from, accountId)];
  return [await draftForFirstRole(invocation, accountId)];
}

/** Parses `--account`. An empty value is an error, since it more likely comes from an unset variable. */
function parseAccountFlag(flag: string | undefined, from: string | undefined): string | undefined {
  if (flag === undefined || (from && !flag)) return undefined;
  // The console shows account IDs with dashes.
  const accountId = trimPasted(flag).replaceAll("-", "");
  if (/^\d{12}$/.test(accountId)) return accountId;
  throw usageError("--account must be the role's 12-digit AWS account ID.", "Write it like --account 111111111111.");
}

function roleToCreate({ trust, candidates, defaultDuration }: Draft): RoleToCreate {
  const [only, ...others] = rolesOf(candidates);
  const { name, path, text } = only && others.length === 0 ? only : UNNAMED_ROLE;
  const asked = candidates.length > 0 ? candidates.map(({ options }) => options.duration) : [defaultDuration];
  const longest = asked.reduce<number>((most, seconds = 0) => Math.max(most, seconds), 0);
  return { name, path, arn: text, trust, maxSessionSeconds: longest > DEFAULT_SESSION_SECONDS ? longest : undefined };
}
