import { isSessionName } from "../../aws/hop.ts";
import { SOURCE_IDENTITY_CLAIM, tagsOfToken } from "../../aws/token-extras.ts";
import { type Claims, webIdentityOf } from "../../aws/web-identity.ts";
import { isLoopback } from "../../system/network/url.ts";
import { foreign } from "../../system/text.ts";
import { type Admission, admitsGroups, GOOGLE, issuerKey, type Trust } from "./policy.ts";

const DEFAULT_POLICY_QUOTA = 2048;
const HIGHEST_POLICY_QUOTA = 8192;
const LONGEST_URL_OR_CLIENT_ID = 255;
// Issuers that serve all of a vendor's customers. IAM refuses a statement for one that does not test `sub`.
const SHARED_ISSUERS = ["gitlab.com", "token.actions.githubusercontent.com", "agent.buildkite.com", "app.terraform.io"];
const ENTRA_ISSUER =
  /^(?:login\.(?:partner\.)?microsoftonline\.\w+|sts\.(?:windows\.net|chinacloudapi\.cn)|[\w-]+\.(?:ciam|b2c)login\.com)\//;

/** Lists what IAM or STS will refuse in this policy or token, and what is unsafe to rely on. */
export function trustWarnings(trust: Trust, claims: Claims, admission: Admission): string[] {
  const { iss } = webIdentityOf(claims);
  return [
    ...(trust.provider ? issuerWarnings(iss) : []),
    ...tokenWarnings(claims),
    ...admissionWarnings(issuerKey(iss), admission),
    ...documentWarnings(trust),
  ].filter((warning) => warning !== false);
}

function issuerWarnings(iss: string): (string | false)[] {
  const url = URL.canParse(iss) ? new URL(iss) : undefined;
  const faults = [
    !iss.startsWith("https://") && "is not an https URL",
    // Check the text, since URL drops a default port.
    /^[^/]*:\d+(?:\/|$)/.test(issuerKey(iss)) && "has a port",
    /[?#]/.test(iss) && "has a query or fragment",
    url && (isLoopback(url.hostname) || /\.(?:local|internal)$/.test(url.hostname)) && "is not on the internet",
    iss.length > LONGEST_URL_OR_CLIENT_ID && `is over ${LONGEST_URL_OR_CLIENT_ID} characters`,
  ].filter(Boolean);
  return [
    faults.length > 0 &&
      `The issuer ${foreign(iss)} ${faults.join(" and ")}.\n` +
        "IAM wants a public https URL with no port or query: give the provider such an address.",
  ];
}

function tokenWarnings(claims: Claims): (string | false)[] {
  const { aud } = webIdentityOf(claims);
  const badTags = tagsOfToken(claims).filter(([, value]) => value === undefined);
  const sourceIdentity = claims[SOURCE_IDENTITY_CLAIM];
  return [
    !aud && "Your token has no audience, which STS refuses. Have the provider set aud.",
    !claims.azp &&
      [claims.aud].flat().length > 1 &&
      "Your token has several audiences and no azp claim, which STS refuses. Remove the extra ones at the provider.",
    aud.length > LONGEST_URL_OR_CLIENT_ID &&
      `The audience is over IAM's limit of ${LONGEST_URL_OR_CLIENT_ID} characters. Use a shorter one.`,
    badTags.length > 0 &&
      `STS refuses the form of your token's session tag ${foreign(badTags.map(([key]) => key).join(", "))}.\n` +
        "A tag has one value: a list of one string in the nested claim, or a string in a flattened one.",
    sourceIdentity !== undefined &&
      !(typeof sourceIdentity === "string" && isSessionName(sourceIdentity)) &&
      "STS refuses your token's source identity. It must be 2 to 64 letters, digits or _+=,.@-",
  ];
}

function admissionWarnings(issuer: string, admission: Admission): (string | false)[] {
  const byEmail = admission.emails.length > 0;
  const byGroup = admitsGroups(admission);
  return [
    (byEmail || byGroup) &&
      SHARED_ISSUERS.includes(issuer) &&
      `IAM demands a test of sub in every statement that trusts ${issuer}, so it will refuse this policy.\n` +
        "Name people with --sub alone.",
    byEmail &&
      ENTRA_ISSUER.test(issuer) &&
      "Microsoft says never to authorise on Entra ID's email claim: it is not verified, and can be changed.\n" +
        "Use --sub, --roles-claim or --tag.",
    byGroup &&
      issuer === GOOGLE &&
      "Google is not known to put roles or tags in its ID tokens, and without them nobody gets in.\n" +
        "Name people with --sub.",
  ];
}

function documentWarnings({ policy }: Trust): (string | false)[] {
  // IAM does not count the spaces between values.
  const text = JSON.stringify(policy);
  const [size, usual, highest] = [text.length, DEFAULT_POLICY_QUOTA, HIGHEST_POLICY_QUOTA].map((count) =>
    count.toLocaleString("en-US"),
  );
  const quota =
    text.length > HIGHEST_POLICY_QUOTA
      ? `and even the ${highest} that AWS grants on request`
      : `which AWS raises to ${highest} on request`;
  return [
    text.length > DEFAULT_POLICY_QUOTA &&
      `This policy has ${size} characters, over IAM's default limit of ${usual}, ${quota}.\n` +
        "Admit groups with --roles-claim or --tag, in place of a list of people.",
    /[\u0100-\uffff]/.test(text) && "IAM takes no character beyond U+00FF in a policy, and this one has some.",
  ];
}
