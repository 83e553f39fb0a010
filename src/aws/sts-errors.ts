import { Oidc2awsError } from "../errors.ts";
import { CLOCK_HINT, describeDrift } from "../system/network/clock-drift.ts";
import { formatDuration } from "../system/text.ts";
import { DEFAULT_SESSION_SECONDS, type Hop } from "./hop.ts";
import { OTHER_DIAGNOSES } from "./other-sts-errors.ts";
import { isOptInRegion } from "./partitions.ts";
import type { StsRefusal } from "./sts.ts";
import type { Diagnosis, RefusalDetails, RefusedCall } from "./sts-diagnosis.ts";
import { describeEnforcedRoles, enforcedRoles, extraActions, extrasOfToken } from "./token-extras.ts";
import { type Claims, describeIdentity } from "./web-identity.ts";

const AWS_DIAGNOSES: readonly Diagnosis[] = [
  {
    code: /^AccessDenied/,
    explain: ({ index, hops, claims, trustPolicy }) =>
      claims
        ? [
            [
              "The role's trust policy does not admit this token, or the role's ARN is mistyped.",
              ...denialHints(claims),
            ].join("\n"),
            `Run \`${trustPolicy}\` for a policy that admits you.`,
          ]
        : [
            `The role does not trust ${hops[index - 1]?.role.text}, that role may not call sts:AssumeRole on it, ` +
              "or an externalId, tag or source identity is not allowed.",
            `Run \`${trustPolicy}\` for the policy that it needs.`,
          ],
  },
  {
    code: /^InvalidIdentityToken/,
    fragment: "No OpenIDConnect provider",
    explain: ({ hop, trustPolicy }) => [
      `Account ${hop.role.accountId} has no IAM OIDC provider whose URL is exactly this iss; a final slash counts.`,
      `Run \`${trustPolicy}\` for the command that creates it.`,
    ],
  },
  {
    code: /^InvalidIdentityToken/,
    fragment: "more than one audience",
    explain: () => [
      "The token has several audiences and no azp claim, which AWS refuses.",
      "At the provider, remove the extra audiences from this client's ID tokens.",
    ],
  },
  {
    code: /^InvalidIdentityToken/,
    fragment: "audience",
    explain: ({ trustPolicy }) => [
      "This aud is not among the client IDs of the IAM OIDC provider.",
      `Add it with \`aws iam add-client-id-to-open-id-connect-provider\`; \`${trustPolicy}\` shows the values.`,
    ],
  },
  {
    code: /^InvalidIdentityToken/,
    fragment: "verification key",
    explain: () => [
      "AWS could not fetch the provider's signing keys.",
      "Try again. If it lasts, check that the provider's jwks_uri is reachable from the internet.",
    ],
  },
  {
    code: /^InvalidIdentityToken/,
    explain: ({ hop, claims = {} }) =>
      enforcedRoles(claims)?.includes(hop.role.text) === false
        ? [
            `STS allows only the roles in the token's roles claim, which ${describeEnforcedRoles(claims)}`,
            "Ask your administrator to add you to the group that has this role. `oidc2aws roles` lists yours.",
          ]
        : undefined,
  },
  {
    code: /^InvalidIdentityToken/,
    explain: ({ trustPolicy }) => [
      "AWS could not validate the token: its issuer, audience, signature or roles claim does not fit.",
      `Compare the IAM OIDC provider with the output of \`${trustPolicy}\`.`,
    ],
  },
  {
    code: /^IDPCommunicationError/,
    explain: () => [
      "AWS could not reach the provider.",
      "Try again. If it lasts, check that the issuer is reachable from the internet, with a trusted certificate.",
    ],
  },
  {
    code: /^InvalidClientTokenId/,
    explain: ({ hop, region }) =>
      isOptInRegion(region)
        ? [
            `${region} is an opt-in region, which an account in this chain has probably not turned on.`,
            `Turn it on in that account, or use the STS endpoint of ${hop.role.partition.mainRegion}.`,
          ]
        : ["STS does not know the previous role's keys.", "Check that the STS endpoint is in the roles' partition."],
  },
  {
    code: /^RegionDisabled/,
    explain: ({ hop, region }) => [
      `STS is not active in ${region} for account ${hop.role.accountId}.`,
      `Use --region ${hop.role.partition.mainRegion}, or activate the region in the account's IAM settings.`,
    ],
  },
  {
    code: /^ValidationError/,
    fragment: "MaxSessionDuration",
    explain: ({ hop }) => [
      `${hop.durationKey} asks for ${requestedDuration(hop)}, more than the role's MaxSessionDuration (1h unless raised).`,
      `Lower ${hop.durationKey}, or raise the limit with \`aws iam update-role --max-session-duration\`.`,
    ],
  },
  {
    code: /^ValidationError/,
    fragment: "1 hour",
    explain: ({ hop }) => ["AWS limits a chained role's session to 1h.", `Set ${hop.durationKey} to 1h or less.`],
  },
  {
    code: /^ValidationError/,
    explain: ({ hop }) => [
      "A parameter is outside AWS's limits.",
      `Check ${hop.durationKey} against the role's MaxSessionDuration, then this role's other keys.`,
    ],
  },
  {
    code: /^(Throttling|RequestLimitExceeded)/,
    explain: () => ["The account is over its STS request quota.", "Try again shortly, or use another --region."],
  },
  {
    code: /^(Internal|ServiceUnavailable)/,
    explain: ({ region }) => [`STS is failing in ${region}.`, "Try again shortly, or use another --region."],
  },
];

/** Diagnoses that apply to any STS server. */
const COMMON_DIAGNOSES: readonly Diagnosis[] = [
  {
    code: /^ExpiredToken/,
    explain: (details) =>
      details.index === 0
        ? ["The ID token has expired.", newTokenHint(details)]
        : ["The previous role's session has expired.", "Run the command again with --force."],
  },
  {
    code: /^IDPRejectedClaim/,
    explain: (details) => [
      "A claim in the token is invalid, expired or revoked.",
      `${newTokenHint(details)} If that does not help, check your account at the provider.`,
    ],
  },
  {
    code: /^MalformedPolicyDocument/,
    explain: () => ["The session policy is not valid.", "Correct the `policy` or `policyArns` key of this role."],
  },
  {
    code: /^PackedPolicyTooLarge/,
    explain: () => [
      "The session policies and tags are too large together.",
      "Shorten `policy`, `policyArns` or `tags`, or the tags that the provider puts in the token.",
    ],
  },
  {
    code: /^(SignatureDoesNotMatch|RequestExpired|RequestTimeTooSkewed)/,
    explain: ({ clockOffsetMs }) => [
      describeDrift(clockOffsetMs) ?? "This machine's clock is probably wrong, or a proxy alters requests.",
      CLOCK_HINT,
    ],
  },
];

function newTokenHint({ tokenSource, idpFlag }: RefusedCall): string {
  return tokenSource ? `Have ${tokenSource} supply a newer token.` : `Run \`oidc2aws auth${idpFlag}\`.`;
}

export function explainRefusal(refusal: StsRefusal, call: RefusedCall): Oidc2awsError {
  const { hops, index, target, idpFlag } = call;
  const hop = hops[index] as Hop;
  const firstSource = call.serviceAccountAlias ?? `--account ${hop.role.accountId}${idpFlag}`;
  const source = index === 0 ? firstSource : `--from ${hops[index - 1]?.role.text}`;
  const trustPolicy = `oidc2aws trust-policy ${source}`;
  const [cause, fix] = diagnose(refusal, { ...call, hop, region: refusal.region, trustPolicy });
  const server = hop.role.isAws ? "AWS" : new URL(target.endpoint).host;
  const lines = [
    `${server} refused ${hop.role.text} (hop ${index + 1} of ${hops.length}).`,
    refusal.message ? `${refusal.stsCode}: ${refusal.message}` : refusal.stsCode,
    `Token: ${describeIdentity(call.identity)}`,
    cause,
  ];
  const login =
    "The token is from an earlier login and could not be renewed. " +
    `If your groups or the provider's keys have changed since, run \`oidc2aws auth${idpFlag}\`.`;
  return new Oidc2awsError("AWS_REFUSED", lines.join("\n"), call.isTokenStale ? `${fix}\n${login}` : fix);
}

function diagnose({ stsCode, message }: StsRefusal, details: RefusalDetails): [cause: string, fix: string] {
  // Try AWS's rows first for an AWS role at another host, which is most likely AWS behind a gateway.
  const rows = [
    ...COMMON_DIAGNOSES,
    ...(details.hop.role.isAws ? AWS_DIAGNOSES : []),
    ...(details.target.isAws ? [] : OTHER_DIAGNOSES),
  ];
  for (const { code, fragment = "", explain } of rows) {
    const explanation = code.test(stsCode) && message.includes(fragment) ? explain(details) : undefined;
    if (explanation) return explanation;
  }
  return [
    "The cause is not one that oidc2aws knows.",
    "Run the command again with --force -verbose, or run `oidc2aws doctor`.",
  ];
}

/** Lists what else in a token, besides its subject, can make a trust policy deny it. */
function denialHints(claims: Claims): string[] {
  const actions = extraActions(extrasOfToken(claims));
  return [
    ...(actions.length > 0
      ? [`For what this token carries, the policy must also allow ${actions.join(" and ")}.`]
      : []),
    ...(enforcedRoles(claims) ? [] : ["If the policy admits by group: the token has no roles claim."]),
  ];
}

function requestedDuration(hop: Hop): string {
  return formatDuration((hop.options.duration ?? DEFAULT_SESSION_SECONDS) * 1000);
}
