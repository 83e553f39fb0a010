// What the person has told the AWS CLI about their network, which holds for our requests too.
import type { Machine } from "../system/host.ts";
import { runsOidc2aws } from "./ambient.ts";
import { expandPath } from "./files/paths.ts";
import { activeProfile, activeProfileName, profileSettings, readAwsFiles } from "./files/read.ts";
import { ownEnvironment } from "./undo-record.ts";

export interface EndpointVariant {
  fips: boolean;
  dualStack: boolean;
}

export function endpointVariant(machine: Machine): EndpointVariant {
  const profile = activeProfile(asTheirOwn(machine));
  const isOn = (key: string): boolean =>
    (machine.env[`AWS_${key.toUpperCase()}`] || profile.get(key))?.trim().toLowerCase() === "true";
  return { fips: isOn("use_fips_endpoint"), dualStack: isOn("use_dualstack_endpoint") };
}

/** `aws --profile NAME` does not tell its helper the name, so every profile that runs oidc2aws counts as well. */
export function awsCaBundles(current: Machine): string[] {
  const machine = asTheirOwn(current);
  const files = readAwsFiles(machine);
  const inUse = ["default", activeProfileName(machine)];
  return [...files.profiles.keys()].flatMap((name) => {
    const settings = profileSettings(files, name);
    const path = settings.get("ca_bundle");
    const counts = inUse.includes(name) || runsOidc2aws(settings);
    return path && counts ? [expandPath(machine, path)] : [];
  });
}

/** `-env` and `exec` take AWS_PROFILE away, but its network is still the one that the person is on. */
function asTheirOwn(machine: Machine): Machine {
  return { platform: machine.platform, env: ownEnvironment(machine) };
}
