import { isRecord, sanitize } from "../system/text.ts";
import { ROLES_CLAIM, rolesInClaim } from "./roles-claim.ts";
import type { Claims } from "./web-identity.ts";

export const TAGS_CLAIM = "https://aws.amazon.com/tags";
export const FLAT_TAG_PREFIX = `${TAGS_CLAIM}/principal_tags/`;
export const SOURCE_IDENTITY_CLAIM = "https://aws.amazon.com/source_identity";
const MAX_ROLES_SHOWN = 20;

export type Tag = readonly [key: string, value: string];

/** The session attributes that a trust policy must allow with an extra action. */
export interface SessionExtras {
  tags: boolean;
  sourceIdentity: boolean;
}

export function extrasOfToken(claims: Claims): SessionExtras {
  return {
    tags: Object.keys(claims).some((name) => name.startsWith(TAGS_CLAIM)),
    sourceIdentity: SOURCE_IDENTITY_CLAIM in claims,
  };
}

/** Returns the token's attributes that pass on to every later role of a chain. */
export function inheritedExtras(claims: Claims): SessionExtras {
  const keys = nestedTags(claims).transitive_tag_keys ?? claims[`${TAGS_CLAIM}/transitive_tag_keys`] ?? [];
  return { ...extrasOfToken(claims), tags: [keys].flat().length > 0 };
}

export function extraActions({ tags, sourceIdentity }: SessionExtras): string[] {
  return [...(tags ? ["sts:TagSession"] : []), ...(sourceIdentity ? ["sts:SetSourceIdentity"] : [])];
}

/** Lists the token's session tags, nested or flattened. A value that STS would refuse is undefined. */
export function tagsOfToken(claims: Claims): [key: string, value: string | undefined][] {
  const { principal_tags: nested } = nestedTags(claims);
  const tags: [string, unknown][] = [
    ...Object.entries(isRecord(nested) ? nested : {}).map(([key, values]): [string, unknown] => [
      key,
      Array.isArray(values) && values.length === 1 ? values[0] : undefined,
    ]),
    ...Object.entries(claims)
      .filter(([name]) => name.startsWith(FLAT_TAG_PREFIX))
      .map(([name, value]): [string, unknown] => [name.slice(FLAT_TAG_PREFIX.length), value]),
  ];
  return tags.map(([key, value]) => [key, typeof value === "string" ? value : undefined]);
}

function nestedTags(claims: Claims): Record<string, unknown> {
  const claim = claims[TAGS_CLAIM];
  return isRecord(claim) ? claim : {};
}

/** Lists the only roles that STS lets the token assume, or returns undefined if it has no roles claim. */
export function enforcedRoles(claims: Claims): string[] | undefined {
  const claim = claims[ROLES_CLAIM];
  if (claim === undefined || claim === null) return undefined;
  // STS splits only at semicolons, not at commas.
  return rolesInClaim(typeof claim === "string" ? claim.split(";") : claim).map(({ text }) => text);
}

/** Describes the claim, completing the sentence "The token's roles claim ...". */
export function describeEnforcedRoles(claims: Claims): string {
  const roles = enforcedRoles(claims) ?? [];
  if (/,\s*arn:/.test([claims[ROLES_CLAIM]].flat().join(";"))) {
    return `has commas between its roles, where STS takes only semicolons or a list: ${sanitize(claims[ROLES_CLAIM])}`;
  }
  if (roles.length === 0) return "lists no role: STS takes only whole role ARNs.";
  const rest = roles.length - MAX_ROLES_SHOWN;
  return ["lists:", ...roles.slice(0, MAX_ROLES_SHOWN), ...(rest > 0 ? [`and ${rest} more`] : [])].join("\n  ");
}
