// Reads the AWS CLI's network settings, which apply to our requests too.
import type { Machine } from "../system/host.ts";
import { runsOidc2aws } from "./ambient.ts";
import { expandPath } from "./files/paths.ts";
import { activeProfile, activeProfileName, profileSettings, readAwsFiles } from "./files/read.ts";
import { userEnvironment } from "./undo-record.ts";

export interface EndpointVariant {
  fips: boolean;
  dualStack: boolean;
}

export function endpointVariant(machine: Machine): EndpointVariant {
  const profile = activeProfile(withUserEnvironment(machine));
  const isOn = (key: string): boolean =>
    (machine.env[`AWS_${key.toUpperCase()}`] || profile.get(key))?.trim().toLowerCase() === "true";
  return { fips: isOn("use_fips_endpoint"), dualStack: isOn("use_dualstack_endpoint") };
}

/** Lists the `ca_bundle` of the active profiles and all of ours: `aws --profile` does not tell us its name. */
export function awsCaBundles(current: Machine): string[] {
  const machine = withUserEnvironment(current);
  const files = readAwsFiles(machine);
  const inUse = ["default", activeProfileName(machine)];
  return [...files.profiles.keys()].flatMap((name) => {
    const settings = profileSettings(files, name);
    const path = settings.get("ca_bundle");
    const counts = inUse.includes(name) || runsOidc2aws(settings);
    return path && counts ? [expandPath(machine, path)] : [];
  });
}

/** Restores the user's environment: `-env` and `exec` unset AWS_PROFILE, but its network settings still apply. */
function withUserEnvironment(machine: Machine): Machine {
  return { platform: machine.platform, env: userEnvironment(machine) };
}
