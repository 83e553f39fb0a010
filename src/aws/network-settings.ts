// What the person has told the AWS CLI about their network, which holds for our requests too.
import { absolutePath } from "../system/files/paths.ts";
import type { Machine } from "../system/host.ts";
import { awsConfigPath, type IniSection, profileName, readIni, settingOf } from "./ini.ts";

export interface EndpointVariant {
  fips: boolean;
  dualStack: boolean;
}

export function endpointVariant(machine: Machine): EndpointVariant {
  const name = selectedProfile(machine);
  const profile = profilesOf(machine).findLast((section) => profileName(section) === name);
  const isOn = (key: string): boolean =>
    (machine.env[`AWS_${key.toUpperCase()}`] || (profile && settingOf(profile, key)))?.trim().toLowerCase() === "true";
  return { fips: isOn("use_fips_endpoint"), dualStack: isOn("use_dualstack_endpoint") };
}

/** `aws --profile NAME` does not tell its helper the name, so every profile that runs oidc2aws counts as well. */
export function awsCaBundles(machine: Machine): string[] {
  const names = ["default", selectedProfile(machine)];
  return profilesOf(machine)
    .filter(
      (section) =>
        names.includes(profileName(section) ?? "") || /oidc2aws/i.test(settingOf(section, "credential_process") ?? ""),
    )
    .flatMap((section) => settingOf(section, "ca_bundle") || [])
    .map((path) => absolutePath(machine, path));
}

function selectedProfile({ env }: Machine): string {
  return env.AWS_DEFAULT_PROFILE || env.AWS_PROFILE || "default";
}

function profilesOf(machine: Machine): IniSection[] {
  return readIni(awsConfigPath(machine));
}
