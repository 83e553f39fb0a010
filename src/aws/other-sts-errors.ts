import type { Diagnosis, RefusalDetails } from "./sts-diagnosis.ts";

const isMinio = ({ hop }: RefusalDetails): boolean => hop.role.text.startsWith("arn:minio:");

const NO_POLICY: Diagnosis["explain"] = () => [
  "MinIO takes policies from the token here, and the token's policy claim names none that it has.",
  "Have the provider send the claim, or use the role ARN that MinIO prints at start-up for a role_policy.",
];

const WRONG_AUDIENCE: Diagnosis["explain"] = () => [
  "The server is set up for another client than this aud.",
  "Give its OpenID settings this client ID.",
];

const UNKNOWN_ROLE: Diagnosis["explain"] = (details) => [
  "The server has no such role.",
  isMinio(details)
    ? "Use the role ARN that MinIO prints at start-up."
    : "Use the Arn that `radosgw-admin role list` shows, with its path and tenant.",
];

/** Explains the errors of MinIO and Ceph 16, which have no IAM console, opt-in regions or AWS trust policies. */
export const OTHER_DIAGNOSES: readonly Diagnosis[] = [
  { code: /^InvalidParameterValue/, fragment: "claim missing", explain: NO_POLICY },
  { code: /^InvalidParameterValue/, fragment: "given policies", explain: NO_POLICY },
  { code: /^InvalidParameterValue/, fragment: "does not exist", explain: UNKNOWN_ROLE },
  { code: /^NoSuchEntity/, explain: UNKNOWN_ROLE },
  { code: /^InvalidParameterValue/, fragment: "`aud`", explain: WRONG_AUDIENCE },
  { code: /^InvalidParameterValue/, fragment: "`azp`", explain: WRONG_AUDIENCE },
  {
    code: /^(InvalidParameterValue|InvalidIdentityToken|InvalidClientGrantsToken)/,
    explain: ({ hop }) => [
      "The server does not take the token, or one of the role's keys.",
      `Check that its OpenID settings name this iss and aud and that it can reach the provider, then ${hop.durationKey}.`,
    ],
  },
  {
    code: /^AccessDenied/,
    explain: (details) => {
      if (details.index > 0) {
        return isMinio(details)
          ? ["MinIO does not chain roles.", "Name the role alone."]
          : ["The role does not trust the one before it.", "Check its policy with `radosgw-admin role get`."];
      }
      return isMinio(details)
        ? ["MinIO does not admit this token.", "Check its OpenID settings with `mc idp openid info`, and its log."]
        : [
            "The gateway has no such role or OIDC provider, cannot verify the token, or the role's policy does not admit it.",
            "Check the role with `radosgw-admin role get` (the audience key is ISSUER:app_id), and the provider's " +
              "client ID and thumbprint. The gateway's log names the cause.",
          ];
    },
  },
  {
    code: /^(InvalidArgument|ValidationError|MissingParameter)/,
    explain: ({ hop }) => [
      "A parameter is outside the server's limits.",
      `Check ${hop.durationKey} against the role's longest session (at Ceph 1h unless raised), then the role's other keys.`,
    ],
  },
  {
    code: /^(MethodNotAllowed|NotImplemented|InvalidAction|InvalidRequest|BadRequest)/,
    explain: () => [
      "The server does not serve this STS call at this URL.",
      "Use its S3 endpoint, without a bucket or path. At Ceph, set rgw_s3_auth_use_sts and rgw_sts_key.",
    ],
  },
  {
    code: /^(STSNotInitialized|STSIAMNotInitialized|Internal|ServiceUnavailable|UnknownError|SlowDown|Throttling)/,
    explain: () => [
      "The server is starting, busy or failing.",
      "Try again shortly. If it lasts, read the server's log.",
    ],
  },
];
