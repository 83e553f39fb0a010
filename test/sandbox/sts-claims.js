// What STS reads from an ID token beside its identity: the roles claim, session tags and a source identity.
import { badToken } from "./sts-rules.js";

const ROLES = "https://aws.amazon.com/roles";
const TAGS = "https://aws.amazon.com/tags";
const FLAT_TAG = `${TAGS}/principal_tags/`;

/** The value of `sts:RoleAuthorizedByIdp`. A claim that leaves the role out is refused before any trust policy is read. */
export function isAuthorizedByIdp(claims, roleArn) {
  const claim = claims[ROLES];
  if (claim === undefined || claim === null) return false;
  const items = typeof claim === "string" ? claim.split(";") : [claim].flat();
  if (items.some((item) => typeof item === "string" && item.trim() === roleArn)) return true;
  throw badToken(`The requested role is not in the token's ${ROLES} claim.`);
}

/** `{ tags, transitiveKeys, sourceIdentity, isTagged }`, from the nested claim or the flattened ones. */
export function extrasOfToken(claims) {
  const nested = Object.entries(claims[TAGS]?.principal_tags ?? {});
  const flat = Object.entries(claims).filter(([name]) => name.startsWith(FLAT_TAG));
  const isValid =
    nested.every(([, values]) => Array.isArray(values) && values.length === 1 && typeof values[0] === "string") &&
    flat.every(([, value]) => typeof value === "string");
  if (!isValid || nested.length + flat.length > 50) throw badToken("The session tags in the token are not valid.");
  return {
    tags: Object.fromEntries([
      ...nested.map(([key, [value]]) => [key, value]),
      ...flat.map(([name, value]) => [name.slice(FLAT_TAG.length), value]),
    ]),
    transitiveKeys: claims[TAGS]?.transitive_tag_keys ?? claims[`${TAGS}/transitive_tag_keys`] ?? [],
    sourceIdentity: claims["https://aws.amazon.com/source_identity"],
    isTagged: Object.keys(claims).some((name) => name.startsWith(TAGS)),
  };
}
