import { isSessionName } from "../../aws/hop.ts";
import { ENTRA_ISSUER, GOOGLE, issuerKey, SHARED_ISSUERS } from "../../aws/issuers.ts";
import { SOURCE_IDENTITY_CLAIM, tagsOfToken } from "../../aws/token-extras.ts";
import { type Claims, webIdentityOf } from "../../aws/web-identity.ts";
import { isLoopback } from "../../system/network/url.ts";
import { sanitize } from "../../system/text.ts";
import { type AllowedPrincipals, admitsGroups, type Trust } from "./policy.ts";

const DEFAULT_POLICY_QUOTA = 2048;
const MAX_POLICY_QUOTA = 8192;
const MAX_URL_OR_CLIENT_ID_LENGTH = 255;

/** Lists what IAM or STS will refuse in this policy or token, and what is unsafe to rely on. */
export function trustWarnings(trust: Trust, claims: Claims, allowed: AllowedPrincipals): string[] {
  const { iss } = webIdentityOf(claims);
  return [
    ...(trust.providers.length > 0 ? issuerWarnings(iss) : []),
    ...tokenWarnings(claims),
    ...principalWarnings(issuerKey(iss), allowed),
    ...documentWarnings(trust),
  ];
}

function* issuerWarnings(iss: string): Iterable<string> {
  const hostname = URL.canParse(iss) ? new URL(iss).hostname : "";
  const faults = iss.startsWith("https://") ? [] : ["is not an https URL"];
  // Check the text, since URL drops a default port.
  if (/^[^/]*:\d+(?:\/|$)/.test(issuerKey(iss))) faults.push("has a port");
  if (/[?#]/.test(iss)) faults.push("has a query or fragment");
  if (isLoopback(hostname) || /\.(?:local|internal)$/.test(hostname)) faults.push("is not on the internet");
  if (iss.length > MAX_URL_OR_CLIENT_ID_LENGTH) faults.push(`is over ${MAX_URL_OR_CLIENT_ID_LENGTH} characters`);
  if (faults.length === 0) return;
  yield `The issuer ${sanitize(iss)} ${faults.join(" and ")}.\n` +
    "IAM wants a public https URL with no port or query: give the provider such an address.";
}

function* tokenWarnings(claims: Claims): Iterable<string> {
  const { aud } = webIdentityOf(claims);
  if (!aud) yield "Your token has no audience, which STS refuses. Have the provider set aud.";
  if (!claims.azp && [claims.aud].flat().length > 1) {
    yield "Your token has several audiences and no azp claim, which STS refuses. Remove the extra ones at the provider.";
  }
  if (aud.length > MAX_URL_OR_CLIENT_ID_LENGTH) {
    yield `The audience is over IAM's limit of ${MAX_URL_OR_CLIENT_ID_LENGTH} characters. Use a shorter one.`;
  }
  const badTags = tagsOfToken(claims).filter(([, value]) => value === undefined);
  if (badTags.length > 0) {
    yield `STS refuses the form of your token's session tag ${sanitize(badTags.map(([key]) => key).join(", "))}.\n` +
      "A tag has one value: a list of one string in the nested claim, or a string in a flattened one.";
  }
  const sourceIdentity = claims[SOURCE_IDENTITY_CLAIM];
  if (sourceIdentity !== undefined && !(typeof sourceIdentity === "string" && isSessionName(sourceIdentity))) {
    yield "STS refuses your token's source identity. It must be 2 to 64 letters, digits or _+=,.@-";
  }
}

function* principalWarnings(issuer: string, allowed: AllowedPrincipals): Iterable<string> {
  const byEmail = allowed.emails.length > 0;
  const byGroup = admitsGroups(allowed);
  if ((byEmail || byGroup) && SHARED_ISSUERS.includes(issuer)) {
    yield `IAM demands a test of sub in every statement that trusts ${issuer}, so it will refuse this policy.\n` +
      "Name people with --sub alone.";
  }
  if (byEmail && ENTRA_ISSUER.test(issuer)) {
    yield "Microsoft says never to authorise on Entra ID's email claim: it is not verified, and can be changed.\n" +
      "Use --sub, --roles-claim or --tag.";
  }
  if (byGroup && issuer === GOOGLE) {
    yield "Google is not known to put roles or tags in its ID tokens, and without them nobody gets in.\n" +
      "Name people with --sub.";
  }
}

function* documentWarnings({ policy }: Trust): Iterable<string> {
  // IAM does not count the spaces between values.
  const text = JSON.stringify(policy);
  const [size, usual, highest] = [text.length, DEFAULT_POLICY_QUOTA, MAX_POLICY_QUOTA].map((count) =>
    count.toLocaleString("en-US"),
  );
  const quota =
    text.length > MAX_POLICY_QUOTA
      ? `and even the ${highest} that AWS grants on request`
      : `which AWS raises to ${highest} on request`;
  if (text.length > DEFAULT_POLICY_QUOTA) {
    yield `This policy has ${size} characters, over IAM's default limit of ${usual}, ${quota}.\n` +
      "Admit groups with --roles-claim or --tag, in place of a list of people.";
  }
  if (/[\u0100-\uffff]/.test(text)) yield "IAM takes no character beyond U+00FF in a policy, and this one has some.";
}
