// Lists the variables and profile settings that give an AWS program its identity.
import type { Env, Machine } from "../system/host.ts";
import { isLoopback } from "../system/network/url.ts";

export const EXEC_PROFILE = "oidc2aws-exec";

export const CREDENTIAL_VARIABLES = {
  profile: ["AWS_PROFILE", "AWS_DEFAULT_PROFILE"],
  keys: [
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_CREDENTIAL_EXPIRATION",
    "AWS_SECURITY_TOKEN",
  ],
  /** Older names, and names that only some SDKs or services read. */
  otherKeys: [
    "AWS_ACCESS_KEY",
    "AWS_SECRET_KEY",
    "AMAZON_ACCESS_KEY_ID",
    "AMAZON_SECRET_ACCESS_KEY",
    "AMAZON_SESSION_TOKEN",
    "AWS_CREDENTIAL_FILE",
    "AWS_CREDENTIAL_SCOPE",
    "AWS_BEARER_TOKEN_BEDROCK",
  ],
  account: ["AWS_ACCOUNT_ID"],
  webIdentity: ["AWS_ROLE_ARN", "AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_SESSION_NAME"],
  container: ["AWS_CONTAINER_CREDENTIALS_FULL_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN"],
  /** Set by ECS and EKS. Each takes precedence over its counterpart in `container`. */
  platformContainer: ["AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"],
  imds: ["AWS_EC2_METADATA_SERVICE_ENDPOINT"],
} as const;

export type Source = keyof typeof CREDENTIAL_VARIABLES;

const CREDENTIAL_SETTING =
  /^(aws_(access_key_id|secret_access_key|session_token|security_token|account_id)|credential_\w+|role_\w+|source_profile|web_identity_token_file|sso_\w+|login_session|mfa_serial|external_id|duration_seconds)$/;

/** The settings that give a profile credentials on their own. */
export const SOURCE_SETTINGS = [
  "aws_access_key_id",
  "role_arn",
  "web_identity_token_file",
  "sso_role_name",
  "login_session",
  "credential_daemon",
  "credential_process",
];

export function isCredentialSetting(key: string): boolean {
  return CREDENTIAL_SETTING.test(key);
}

/** Tests whether a profile's credential_process runs oidc2aws. */
export function runsOidc2aws(settings: ReadonlyMap<string, string>): boolean {
  return /oidc2aws/i.test(settings.get("credential_process") ?? "");
}

/** Tests for the profile that `exec --server` selects, which gets a number if its plain name is taken. */
export function isExecProfile(name: string | undefined): boolean {
  return name?.replace(/-\d+$/, "") === EXEC_PROFILE;
}

export function isUnderExecServer(env: Env): boolean {
  return isExecProfile(env.AWS_PROFILE) && Boolean(env.AWS_CONTAINER_CREDENTIALS_FULL_URI);
}

/** Lists the variables of these sources that are set. An IMDS endpoint counts only if it is on loopback. */
export function variablesSetFor(env: Env, ...sources: Source[]): string[] {
  const counts = (source: Source, value: string | undefined): boolean =>
    source === "imds" ? isLocalUrl(value) : Boolean(value);
  return sources.flatMap((source) => CREDENTIAL_VARIABLES[source].filter((name) => counts(source, env[name])));
}

export function without(env: Env, names: readonly string[]): Env {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !names.includes(name)));
}

/** Returns the environment without the variables that would make an SDK use other credentials than ours. */
export function withoutCredentials({ env, platform }: Machine): Env {
  const { imds, ...others } = CREDENTIAL_VARIABLES;
  const stale = [...Object.values(others).flat(), ...variablesSetFor(env, "imds")];
  // Windows ignores the case of variable names.
  const isStale = (name: string): boolean => stale.includes(platform === "win32" ? name.toUpperCase() : name);
  return without(env, Object.keys(env).filter(isStale));
}

function isLocalUrl(text = ""): boolean {
  return URL.canParse(text) && isLoopback(new URL(text).hostname);
}
