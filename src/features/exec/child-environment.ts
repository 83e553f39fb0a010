// Builds the environment of an `exec` child: the user's own, without any other source of credentials.

import { runsOidc2aws, withoutCredentials } from "../../aws/ambient.ts";
import { activeProfile, activeProfileName } from "../../aws/files/read.ts";
import { JOB_RECORD, recordOf } from "../../aws/undo-record.ts";
import type { Env, Machine } from "../../system/host.ts";
import { type Concern, regionVariables, type Variables } from "../env/change.ts";
import { regionOfProfile } from "../env/dropped-profile.ts";

export interface JobRole {
  label: string;
  region: string | undefined;
  /** `region`, or else the top-level `Region`. */
  configuredRegion: string | undefined;
}

/** Returns the user's environment (`own`) with its credential sources replaced by `variables`. */
export function jobEnvironment(own: Machine, role: JobRole, variables: Variables): Env {
  const env = {
    ...withoutCredentials(own),
    ...(role.region ? regionVariables(role.region) : regionOfProfile(own)),
    ...variables,
    OIDC2AWS_ROLE: role.label,
  };
  return { ...env, [JOB_RECORD]: recordOf(own.env, env) };
}

/** Warns if the child's region comes from a selected profile that we wrote for another role. */
export function borrowedRegion(own: Machine, role: JobRole): Concern[] {
  const region =
    role.region || own.env.AWS_REGION || own.env.AWS_DEFAULT_REGION ? undefined : regionOfProfile(own).AWS_REGION;
  const profile = activeProfileName(own);
  if (!region || region === role.configuredRegion || profile === role.label) return [];
  if (!runsOidc2aws(activeProfile(own))) return [];
  const variable = own.env.AWS_PROFILE ? "AWS_PROFILE" : "AWS_DEFAULT_PROFILE";
  const detail = `${role.label} runs in ${region}, the region of the profile ${profile} that ${variable} names.`;
  return [{ detail, fix: "To choose another, give --region, or a region in the alias." }];
}
