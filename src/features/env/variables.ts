import type { RoleCredentials } from "../../aws/hop.ts";
import { timestamp } from "../../cli/json.ts";
import type { Env } from "../../system/host.ts";

export function credentialVariables(credentials: RoleCredentials, env: Env): Record<string, string> {
  return {
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_SESSION_TOKEN: credentials.sessionToken,
    AWS_CREDENTIAL_EXPIRATION: timestamp(credentials.expiresAt),
    // In botocore 1.43, a leftover AWS_SECURITY_TOKEN overrides AWS_SESSION_TOKEN.
    ...(env.AWS_SECURITY_TOKEN !== undefined && { AWS_SECURITY_TOKEN: credentials.sessionToken }),
  };
}
