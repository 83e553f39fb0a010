// The part of a shell change that `-env` needs in a clean environment, kept apart so that a cache hit loads little.

import type { RoleCredentials } from "../../aws/hop.ts";
import { encodeRecord, SHELL_RECORD } from "../../aws/undo-record.ts";
import { timestamp } from "../../cli/json.ts";
import type { Env } from "../../system/host.ts";

export type Variables = Record<string, string>;

/** A warning about a setting of the user's that can override a program's identity or endpoints. */
export interface EnvWarning {
  detail: string;
  /** The variables to unset to fix it. */
  remove?: readonly string[];
  fix?: string;
}

export interface ShellChange {
  /** The requested variables, and their undo record. */
  set: Variables;
  /** The changes that undo an earlier call's variables. An undefined value means unset. */
  repair: Env;
  warnings: EnvWarning[];
}

// Matches every AWS variable that is not known to be harmless, so that it covers any new credential source.
const MAY_CONFLICT =
  /^(?:AWS_(?!(?:DEFAULT_)?REGION$|ENDPOINT_URL|EC2_METADATA_DISABLED$)|AMAZON_|OIDC2AWS_(?:ROLE|\w*UNDO)$)/i;

export function isClean(env: Env): boolean {
  return !Object.keys(env).some((name) => MAY_CONFLICT.test(name));
}

/** Computes the change from `env` to `base` plus `wanted`. Its undo record leads back to `start`. */
export function changeTo(wanted: Variables, env: Env, start = env, base = start): ShellChange {
  const record = encodeRecord(start, { ...base, ...wanted }, Object.keys(wanted));
  const set = { ...wanted, ...(record && { [SHELL_RECORD]: record }) };
  return { set, repair: difference({ ...env, ...set }, { ...base, ...set }), warnings: [] };
}

export function difference(before: Env, after: Env): Env {
  const names = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  return Object.fromEntries(names.map((name) => [name, after[name]]));
}

/** Passes `--read-only` on to Docker's helper, which gets no flags. */
export function readOnlyVariable(isReadOnly: boolean | undefined): Variables {
  return isReadOnly ? { OIDC2AWS_READ_ONLY: "1" } : {};
}

export function regionVariables(region: string | undefined): Variables {
  return region ? { AWS_REGION: region, AWS_DEFAULT_REGION: region } : {};
}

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
