import { isUnderExecServer, SOURCE_SETTINGS, variablesSetFor } from "../../aws/ambient.ts";
import { type AwsFiles, profileSettings, readAwsFiles, settingsOf } from "../../aws/files/read.ts";
import { copyEnvironment, userEnvironment } from "../../aws/undo-record.ts";
import { type CheckResult, note, ok, problem } from "../../cli/check-result.ts";
import type { Machine } from "../../system/host.ts";
import { evalHint } from "../../system/process/user-shell.ts";
import { warningsAbout } from "../env/conflicts.ts";
import { removalHint } from "../env/warnings.ts";
import { ourProfiles } from "../profiles/existing.ts";

/** Checks for variables and files that override our profiles' credentials or endpoints. */
export function checkShadowing(machine: Machine): CheckResult[] {
  const files = readAwsFiles(machine);
  const results = [
    ...hiddenProfiles(machine, files),
    ...selectedProfile(machine, files),
    ...defaultProfile(files),
    ...conflictingVariables(machine),
    ...routingVariables(machine),
  ];
  return results.length > 0 ? results : [ok("no keys hide a profile")];
}

/** Finds profiles of ours with another credential source, which botocore 1.43 tries before `credential_process`. */
function hiddenProfiles(machine: Machine, files: AwsFiles): CheckResult[] {
  const otherSources = SOURCE_SETTINGS.filter((key) => key !== "credential_process");
  return [...new Set(ourProfiles(machine).map(({ name }) => name))].flatMap((name) =>
    (["credentials", "config"] as const).flatMap((kind) => {
      const section = files.profiles.get(name)?.[kind];
      const settings = settingsOf(files[kind], section);
      // Allow a profile that is its own `source_profile`: it runs oidc2aws, then assumes the role with the result.
      const key = otherSources.find((other) => settings.get(other) && settings.get("source_profile") !== name);
      if (!key) return [];
      const place = `under [${section?.title}] in ${files[kind].path}`;
      return key === "aws_access_key_id"
        ? problem(
            `The keys ${place} hide the profile of that name.`,
            kind === "config" ? "Delete them." : "Delete that section.",
          )
        : problem(`${key} ${place} wins over the credential_process there.`, "Move it to a profile of its own.");
    }),
  );
}

function selectedProfile(machine: Machine, { profiles }: AwsFiles): CheckResult[] {
  const { AWS_PROFILE, AWS_DEFAULT_PROFILE } = machine.env;
  const removal = (name: string): string => removalHint(machine, [name]);
  const missing = Object.entries({ AWS_PROFILE, AWS_DEFAULT_PROFILE })
    .filter(([, profile]) => profile !== undefined && !profiles.has(profile))
    .map(([name, profile]) => problem(`${name} names the profile "${profile}", which does not exist.`, removal(name)));
  if (!AWS_PROFILE || !AWS_DEFAULT_PROFILE || AWS_PROFILE === AWS_DEFAULT_PROFILE) return missing;
  const detail = "AWS_PROFILE and AWS_DEFAULT_PROFILE differ, and the AWS tools disagree on which wins.";
  return [...missing, problem(detail, removal("AWS_DEFAULT_PROFILE"))];
}

function defaultProfile(files: AwsFiles): CheckResult[] {
  const settings = profileSettings(files, "default");
  if (!SOURCE_SETTINGS.some((key) => settings.get(key))) return [];
  const detail = "[default] has credentials, and the .NET SDK v3 prefers them to the keys that -env and exec set.";
  return [note(detail, "Run such programs with AWS_PROFILE or `oidc2aws exec --server`.")];
}

function conflictingVariables(machine: Machine): CheckResult[] {
  const env = copyEnvironment(machine);
  const own = userEnvironment(machine);
  const unset = `Run: ${evalHint(machine, "-env --unset")}`;
  // `--unset` does not remove the endpoint of `exec --server`.
  const ours = isUnderExecServer(env) ? "Leave this `exec --server` command to end that." : unset;
  const hasKeys = Boolean(env.AWS_ACCESS_KEY_ID);
  const warnings = [
    ...warningsAbout(env, hasKeys ? [] : ["keys"], "but AWS_ACCESS_KEY_ID is not"),
    ...warningsAbout(env, ["otherKeys", "webIdentity"], "which some AWS tools prefer to a profile"),
    ...warningsAbout(
      env.OIDC2AWS_ROLE ? {} : env,
      ["account"],
      "and the SDKs take it for the account of any keys in the environment",
    ),
    ...warningsAbout(
      env,
      ["container", "platformContainer", "imds"],
      "so an endpoint serves programs whose profile has no credentials",
    ),
  ];
  return [
    ...(hasKeys ? [problem("AWS_ACCESS_KEY_ID is set, and wins over AWS_PROFILE in most AWS tools.", unset)] : []),
    ...warnings.map(({ detail, remove = [] }) =>
      note(detail, remove.some((name) => own[name] !== env[name]) ? ours : removalHint(machine, remove)),
    ),
  ];
}

function routingVariables(machine: Machine): CheckResult[] {
  const env = copyEnvironment(machine);
  const own = userEnvironment(machine);
  const results: CheckResult[] = [];
  const regions = ["AWS_REGION", "AWS_DEFAULT_REGION"].filter((name) => env[name] && env[name] !== own[name]);
  const hasRole = variablesSetFor(env, "keys", "container", "imds").length > 0;
  if (regions.length > 0 && !hasRole) {
    const detail = `${regions.join(" and ")} outlived the role that oidc2aws set a region for.`;
    results.push(problem(detail, `Run: ${evalHint(machine, "-env --unset")}`));
  } else if (env.AWS_REGION && env.AWS_DEFAULT_REGION && env.AWS_REGION !== env.AWS_DEFAULT_REGION) {
    results.push(note("AWS_REGION and AWS_DEFAULT_REGION differ, and boto3 reads only the second.", "Set both alike."));
  }
  // Skip AWS_ENDPOINT_URL_STS, which we read ourselves and check separately.
  const endpoints = Object.keys(env).filter((name) => /^AWS_ENDPOINT_URL(?!_STS$)/.test(name) && env[name]);
  if (endpoints.length > 0) {
    const detail = `Requests go to the address in ${endpoints.join(" and ")}, whatever the role or profile.`;
    results.push(note(detail, removalHint(machine, endpoints)));
  }
  return results;
}
