// Builds the environment of an `exec` child: the user's own, without any other source of credentials.

import { runsOidc2aws, withoutCredentials } from "../../aws/ambient.ts";
import { activeProfile, activeProfileName } from "../../aws/files/read.ts";
import { EXEC_RECORD, encodeRecord } from "../../aws/undo-record.ts";
import type { Env, Machine } from "../../system/host.ts";
import { type EnvWarning, readOnlyVariable, regionVariables, type Variables } from "../env/change.ts";
import { regionOfProfile } from "../env/profile-settings.ts";

export interface ChildRole {
  label: string;
  /** The region to export. */
  region: string | undefined;
  /** The role's own region, or else the top-level `Region`. */
  configuredRegion: string | undefined;
  /** Undefined for a role of another STS server. */
  accountId?: string;
  isReadOnly?: boolean;
}

/** Returns the user's environment (`own`) with its credential sources replaced by `variables`. */
export function childEnvironment(own: Machine, role: ChildRole, variables: Variables): Env {
  const env = {
    ...withoutCredentials(own),
    ...(role.region ? regionVariables(role.region) : regionOfProfile(own)),
    ...variables,
    // The SDKs need this under `account_id_endpoint_mode = required`.
    ...(role.accountId && { AWS_ACCOUNT_ID: role.accountId }),
    OIDC2AWS_ROLE: role.label,
    ...readOnlyVariable(role.isReadOnly),
  };
  return { ...env, [EXEC_RECORD]: encodeRecord(own.env, env) };
}

/** Warns if the child's region comes from a selected profile that we wrote for another role. */
export function warnOfProfileRegion(own: Machine, role: ChildRole): EnvWarning[] {
  const region =
    role.region || own.env.AWS_REGION || own.env.AWS_DEFAULT_REGION ? undefined : regionOfProfile(own).AWS_REGION;
  const profile = activeProfileName(own);
  if (!region || region === role.configuredRegion || profile === role.label) return [];
  if (!runsOidc2aws(activeProfile(own))) return [];
  const variable = own.env.AWS_PROFILE ? "AWS_PROFILE" : "AWS_DEFAULT_PROFILE";
  const detail = `${role.label} runs in ${region}, the region of the profile ${profile} that ${variable} names.`;
  return [{ detail, fix: "To choose another, give --region, or a region in the alias." }];
}
