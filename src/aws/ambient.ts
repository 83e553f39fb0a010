import type { Env, Machine } from "../system/host.ts";
import { awsConfigPath, awsCredentialsPath, type IniLine, profileName, readIni, textOf } from "./ini.ts";

export const JOB_PROFILE = "oidc2aws-exec";

/** Whatever would make an SDK use other credentials than the ones it is handed. */
const CREDENTIAL_VARIABLES = new Set([
  "AWS_ACCESS_KEY_ID",
  "AWS_SECRET_ACCESS_KEY",
  "AWS_SESSION_TOKEN",
  "AWS_SECURITY_TOKEN",
  "AWS_ACCESS_KEY",
  "AWS_SECRET_KEY",
  "AWS_CREDENTIAL_EXPIRATION",
  "AWS_CREDENTIAL_SCOPE",
  "AWS_CREDENTIAL_FILE",
  "AWS_ACCOUNT_ID",
  "AWS_PROFILE",
  "AWS_DEFAULT_PROFILE",
  "AWS_ROLE_ARN",
  "AWS_ROLE_SESSION_NAME",
  "AWS_WEB_IDENTITY_TOKEN_FILE",
  "AWS_CONTAINER_CREDENTIALS_FULL_URI",
  "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
  "AWS_CONTAINER_AUTHORIZATION_TOKEN",
  "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
]);

const KEY_SETTING = /^aws_(access_key_id|secret_access_key|session_token|security_token)$/;
const SOURCE_SETTING =
  /^(aws_account_id|credential_\w+|role_\w+|source_profile|web_identity_token_file|sso_\w+|login_session|mfa_serial|external_id|duration_seconds)$/;

export function withoutCredentials({ env, platform }: Machine): Env {
  // Windows ignores the case of variable names.
  const isStale = (name: string): boolean => CREDENTIAL_VARIABLES.has(platform === "win32" ? name.toUpperCase() : name);
  return Object.fromEntries(Object.entries(env).filter(([name]) => !isStale(name)));
}

/** The settings of the profile that the person's commands use now, less its credentials. */
function activeSettings(machine: Machine): IniLine[] {
  const name = machine.env.AWS_PROFILE || machine.env.AWS_DEFAULT_PROFILE || "default";
  const configured = readIni(awsConfigPath(machine)).filter((section) => profileName(section) === name);
  const withKeys = readIni(awsCredentialsPath(machine)).filter((section) => section.title === name);
  // The credentials file can hold settings too, and wins.
  const overrides = withKeys.flatMap((section) => section.lines);
  const rest = configured.flatMap((section) => section.lines).filter((a) => !overrides.some((b) => a.key === b.key));
  return [...rest, ...overrides].filter(({ key }) => key && !KEY_SETTING.test(key) && !SOURCE_SETTING.test(key));
}

export function activeProfileRegion(machine: Machine): string | undefined {
  return activeSettings(machine)
    .findLast((line) => line.key === "region")
    ?.value?.split(/\s/)[0];
}

/**
 * The person's AWS config, plus a profile with the active one's settings and no credentials. The SDKs try the
 * container endpoint only after the selected profile, so selecting this one lets the endpoint win over `[default]`.
 */
export function configWithJobProfile(machine: Machine): string {
  const theirs = readIni(awsConfigPath(machine)).filter((section) => profileName(section) !== JOB_PROFILE);
  const settings = activeSettings(machine).map((line) => `${line.text.trimEnd()}\n`);
  return `${textOf(theirs.flatMap(({ lines }) => lines))}\n[profile ${JOB_PROFILE}]\n${settings.join("")}`;
}
