// Finds the user's variables and files that programs would prefer to the credentials that we give them.

import {
  isExecProfile,
  runsOidc2aws,
  SOURCE_SETTINGS,
  type Source,
  variablesSetFor,
  without,
} from "../../aws/ambient.ts";
import { expandPath } from "../../aws/files/paths.ts";
import { profileSettings, readAwsFile, readAwsFiles } from "../../aws/files/read.ts";
import { settingOf } from "../../aws/files/syntax.ts";
import type { Env, Machine } from "../../system/host.ts";
import type { EnvWarning } from "./change.ts";

export function warningsAbout(env: Env, sources: Source[], effect: string): EnvWarning[] {
  return sources.flatMap((source) => {
    const names = variablesSetFor(env, source);
    const detail = `${names.join(", ")} ${names.length > 1 ? "are" : "is"} set, ${effect}.`;
    return names.length > 0 ? [{ detail, remove: names }] : [];
  });
}

/** Finds what overrides exported keys. The container and IMDS endpoints cannot: every SDK tries keys first. */
export function conflictsWithKeys(machine: Machine, role: string): EnvWarning[] {
  const { env } = machine;
  const sameRole = variablesSetFor(env, "profile").filter((name) => env[name] === role && isProfileOf(machine, role));
  const effect = `so some programs may not act as ${role}`;
  return warningsAbout(without(env, sameRole), ["profile", "otherKeys", "webIdentity"], effect);
}

/** Tests whether the profile named after a role gets its credentials from that role, as a managed profile does. */
function isProfileOf(machine: Machine, role: string): boolean {
  const settings = profileSettings(readAwsFiles(machine), role);
  const namesRole = settings.get("credential_process")?.endsWith(` ${role}`) === true;
  const isOnlySource = SOURCE_SETTINGS.filter((key) => settings.has(key)).length === 1;
  return isOnlySource && runsOidc2aws(settings) && namesRole;
}

/** Warns if AWS_ACCOUNT_ID names another account. The SDKs use it to choose some services' endpoints. */
export function otherAccount(env: Env, role: string, accountId: string | undefined): EnvWarning[] {
  return env.AWS_ACCOUNT_ID === accountId ? [] : warningsAbout(env, ["account"], `but not to the account of ${role}`);
}

/** Finds what overrides our endpoint. The SDKs try endpoints last, and the container's before IMDS. */
export function conflictsWithEndpoint(machine: Machine, role: string, isImds: boolean): EnvWarning[] {
  const effect = `so programs will not act as ${role}`;
  const sources: Source[] = ["keys", "otherKeys", "webIdentity", "platformContainer"];
  return [
    ...warningsAbout(machine.env, isImds ? [...sources, "container"] : sources, effect),
    ...conflictingProfile(machine, role, effect),
    ...conflictingBotoFile(machine, role),
  ];
}

function conflictingProfile(machine: Machine, role: string, effect: string): EnvWarning[] {
  const { env } = machine;
  const files = readAwsFiles(machine);
  const variables = variablesSetFor(env, "profile");
  const hasCredentials = (name: string): boolean =>
    SOURCE_SETTINGS.some((key) => profileSettings(files, name).get(key)) &&
    !(name === role && isProfileOf(machine, role));
  const fix = "Select a profile without credentials, or use `oidc2aws exec --server`.";
  if (variables.length === 0) {
    const detail = `The profile [default] has credentials of its own, ${effect}.`;
    return hasCredentials("default") ? [{ detail, fix }] : [];
  }
  return variables.flatMap((variable) => {
    const name = env[variable] ?? "";
    const exists = files.profiles.has(name) || isExecProfile(name);
    const detail = `${variable} names a profile that ${exists ? "has credentials of its own" : "does not exist"}, ${effect}.`;
    return exists && !hasCredentials(name) ? [] : [{ detail, fix }];
  });
}

/** Finds keys in boto 2's files, which botocore 1.43 still reads under any profile. gsutil keeps its keys there. */
export function conflictingBotoFile(machine: Machine, role: string): EnvWarning[] {
  const { BOTO_CONFIG } = machine.env;
  const paths = BOTO_CONFIG === undefined ? ["/etc/boto.cfg", "~/.boto"] : [BOTO_CONFIG];
  return paths.flatMap((name) => {
    const { path, sections } = readAwsFile(expandPath(machine, name));
    const hasKeys = sections.some(
      (section) => section.title === "Credentials" && settingOf(section, "aws_access_key_id"),
    );
    const detail = `${path} has AWS keys, so the AWS CLI and boto3 will not act as ${role}.`;
    return hasKeys ? [{ detail, fix: "Remove them, or point BOTO_CONFIG at a file without any." }] : [];
  });
}
