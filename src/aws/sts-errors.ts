import { Oidc2awsError } from "../errors.ts";
import { CLOCK_HINT, describeDrift } from "../system/network/clock-drift.ts";
import { formatSpan } from "../system/text.ts";
import type { Hop } from "./hop.ts";
import type { StsRefusal } from "./sts.ts";
import { describeIdentity, type WebIdentity } from "./web-identity.ts";

export interface RefusedCall {
  /** The whole chain. */
  hops: readonly Hop[];
  index: number;
  region: string;
  identity: WebIdentity;
  /** What selects this provider on a command line: empty, or ` --idp NAME`. */
  idpFlag: string;
  clockOffsetMs: number | undefined;
}

interface Facts extends RefusedCall {
  hop: Hop;
  /** The command that prints a fitting trust policy. */
  trustPolicy: string;
}

interface Diagnosis {
  code: RegExp;
  /** AWS does not promise its wording, so a row with a fragment is followed by one without. */
  fragment?: string;
  explain(facts: Facts): [cause: string, fix: string];
}

const DIAGNOSES: readonly Diagnosis[] = [
  {
    code: /^AccessDenied/,
    explain: ({ index, hops, trustPolicy }) =>
      index === 0
        ? [
            "The role's trust policy does not admit this token, or the role's ARN is mistyped.",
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
      `Account ${hop.role.account} has no IAM OIDC provider whose URL is exactly this iss; a final slash counts.`,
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
    code: /^ExpiredToken/,
    explain: ({ index, idpFlag }) =>
      index === 0
        ? ["The ID token has expired.", `Run \`oidc2aws auth${idpFlag}\`, or supply a newer ready-made token.`]
        : ["The previous role's session has expired.", "Run the command again with --force."],
  },
  {
    code: /^IDPRejectedClaim/,
    explain: ({ idpFlag }) => [
      "A claim in the token is invalid, expired or revoked.",
      `Run \`oidc2aws auth${idpFlag}\`. If that does not help, check your account at the provider.`,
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
    code: /^RegionDisabled/,
    explain: ({ hop, region }) => [
      `STS is not active in ${region} for account ${hop.role.account}.`,
      `Use --region ${hop.role.partition.mainRegion}, or activate the region in the account's IAM settings.`,
    ],
  },
  {
    code: /^ValidationError/,
    fragment: "MaxSessionDuration",
    explain: ({ hop }) => [
      `${hop.durationKey} asks for ${askedSpan(hop)}, more than the role's MaxSessionDuration (1h unless raised).`,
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
    code: /^(SignatureDoesNotMatch|RequestExpired)/,
    explain: ({ clockOffsetMs }) => [
      describeDrift(clockOffsetMs) ?? "This machine's clock is probably wrong, or a proxy alters requests.",
      CLOCK_HINT,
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

export function explainRefusal(refusal: StsRefusal, call: RefusedCall): Oidc2awsError {
  const { hops, index } = call;
  const hop = hops[index] as Hop;
  const source = index === 0 ? `--account ${hop.role.account}${call.idpFlag}` : `--from ${hops[index - 1]?.role.text}`;
  const diagnosis = DIAGNOSES.find(
    ({ code, fragment = "" }) => code.test(refusal.stsCode) && refusal.message.includes(fragment),
  );
  const [cause, fix] = diagnosis?.explain({ ...call, hop, trustPolicy: `oidc2aws trust-policy ${source}` }) ?? [
    "The cause is not one that oidc2aws knows.",
    "Run the command again with --force -verbose, or run `oidc2aws doctor`.",
  ];
  const lines = [
    `AWS refused ${hop.role.text} (hop ${index + 1} of ${hops.length}).`,
    `${refusal.stsCode}: ${refusal.message}`,
    `Token: ${describeIdentity(call.identity)}`,
    cause,
  ];
  return new Oidc2awsError("AWS_REFUSED", lines.join("\n"), fix);
}

function askedSpan(hop: Hop): string {
  return formatSpan((hop.options.duration ?? 3600) * 1000);
}
