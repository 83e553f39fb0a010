import { findTagsProblem } from "../../aws/hop.ts";
import { ROLES_CLAIM } from "../../aws/roles-claim.ts";
import {
  describeEnforcedRoles,
  enforcedRoles,
  FLAT_TAG_PREFIX,
  TAGS_CLAIM,
  type Tag,
  tagsOfToken,
} from "../../aws/token-extras.ts";
import { type Claims, webIdentityOf } from "../../aws/web-identity.ts";
import type { Flags } from "../../cli/arguments/flags.ts";
import { trimPasted } from "../../config/fields.ts";
import { usageError } from "../../errors.ts";
import type { Machine } from "../../system/host.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { sanitize } from "../../system/text.ts";
import { type AllowedPrincipals, admitsGroups, countCriteria } from "./policy.ts";

/** The role that a policy is for. Without `arn`, it is any role of the account. */
export interface PolicyRole {
  accountId: string;
  arn: string | undefined;
}

export function allowedPrincipalsOf(flags: Flags): AllowedPrincipals {
  const [subs = [], emails = []] = [flags.sub, flags.email].map((values) => values?.map(trimPasted));
  if ([...subs, ...emails].some((value) => !value || /[*?]/.test(value))) {
    throw usageError(
      "--sub and --email each name one person: no wildcards, and not empty.",
      "Repeat the flag for several people, or admit a group with --roles-claim or --tag.",
    );
  }
  return { subs, emails, rolesClaim: flags.rolesClaim === true, tags: tagsOf(flags.tag ?? []) };
}

function tagsOf(words: readonly string[]): Tag[] {
  const tags = new Map<string, Tag>();
  for (const word of words) {
    const [, key = "", value = ""] = /^([^=]*)=(.*)$/s.exec(word)?.map(trimPasted) ?? [];
    if (!key || !value) throw usageError("--tag needs a key and a value.", "Write it like --tag team=platform.");
    if ((tags.get(key.toLowerCase())?.[1] ?? value) !== value) {
      throw usageError(
        `--tag gives ${key} two values, but a token's tag has one, so nobody would get in.`,
        "Give each group a tag of its own, or use --roles-claim.",
      );
    }
    tags.set(key.toLowerCase(), [key, value]);
  }
  const problem = findTagsProblem([...tags.values()]);
  if (problem) throw usageError(`--tag ${problem}.`, "Values match exactly: there are no wildcards.");
  return [...tags.values()];
}

/** Describes what the provider must put in ID tokens for the policy to admit anyone. */
export function describeRequiredClaims(allowed: AllowedPrincipals, { accountId, arn }: PolicyRole): string[] {
  const { rolesClaim = false, tags = [] } = allowed;
  const nested = { principal_tags: Object.fromEntries(tags.map(([key, value]) => [key, [value]])) };
  const notes: string[] = [];
  if (rolesClaim) {
    notes.push(
      `The provider must list ${arn ?? `the ARN of the role in account ${accountId}`} in the ID token's claim\n` +
        `  ${ROLES_CLAIM}\n` +
        "as a list of role ARNs, or one string split by semicolons. STS then refuses every role that is not listed.",
    );
  }
  if (tags.length > 0) {
    const lines = [
      "The provider must put this claim in the ID token:",
      `  "${TAGS_CLAIM}": ${JSON.stringify(nested)}`,
      "or, where a claim cannot be an object:",
      ...tags.map(([key, value]) => `  "${FLAT_TAG_PREFIX}${key}": "${value}"`),
      "Once tokens carry tags, every role that trusts this provider needs sts:TagSession.",
    ];
    notes.push(lines.join("\n"));
  }
  if (admitsGroups(allowed) && countCriteria(allowed) > 1) {
    notes.push("Each statement admits by itself: a token needs to fit only one of them.");
  }
  return notes;
}

/** Explains why the policy would refuse the token, or returns undefined if it would admit it. */
export function explainDenial(
  machine: Machine,
  claims: Claims,
  allowed: AllowedPrincipals,
  { accountId, arn }: PolicyRole,
): string | undefined {
  const { subs, emails, rolesClaim, tags = [] } = allowed;
  const listed = enforcedRoles(claims);
  if (listed && !listed.some((role) => (arn ? role === arn : role.includes(`::${accountId}:role/`)))) {
    const omitted = arn ?? `account ${accountId}`;
    return `Your token's roles claim leaves out ${omitted}. It ${describeEnforcedRoles(claims)}`;
  }
  const { sub, email = "" } = webIdentityOf(claims);
  const carried = new Map(tagsOfToken(claims).map(([key, value]) => [key.toLowerCase(), value]));
  const missing = tags.filter(([key, value]) => carried.get(key.toLowerCase()) !== value);
  const isNamed = countCriteria(allowed) === 0 || subs.includes(sub) || emails.includes(email);
  if (isNamed || (rolesClaim && listed) || (tags.length > 0 && missing.length === 0)) return undefined;

  const reasons = rolesClaim ? ["Your token has no roles claim."] : [];
  for (const [key, value] of missing) {
    const other = carried.get(key.toLowerCase());
    reasons.push(`Your token lacks the tag ${key}=${value}${other ? ` (it has ${key}=${sanitize(other)})` : ""}.`);
  }
  if (subs.length + emails.length > 0) reasons.push(`To add yourself: --sub ${quoteForUser(machine, sanitize(sub))}`);
  return reasons.join(" ");
}
