import { Oidc2awsError } from "../errors.ts";
import { type ConfigLocation, invalidAt } from "./location.ts";

/** The settings that a command line or a library caller sets over the config. */
export interface Overrides {
  config?: string;
  idp?: string;
  region?: string;
  duration?: string | number;
  flow?: string;
  cache?: string;
  readOnly?: boolean;
}

/** A setting's value, with a way to name the flag, variable or key that it came from in an error. */
export interface Sourced<T> {
  value: T;
  /** Creates that error. `complaint` completes a sentence that starts with the setting's name. */
  refuse(complaint: string, hint?: string): Oidc2awsError;
}

export function fromOverride<T>(name: string, value: T | undefined): Sourced<T> | undefined {
  if (value === undefined || value === "") return undefined;
  const code = name.startsWith("-") ? "USAGE" : "CONFIG_INVALID";
  return { value, refuse: (complaint, hint) => new Oidc2awsError(code, `${name} ${complaint}.`, hint) };
}

export function fromFile<T>(location: ConfigLocation, value: T | undefined): Sourced<T> | undefined {
  if (value === undefined) return undefined;
  return { value, refuse: (complaint, hint) => invalidAt(location, `${location.path.at(-1)} ${complaint}.`, hint) };
}

export function oneOf<T extends string>(choices: readonly T[], setting: Sourced<string> | undefined): T | undefined {
  if (!setting) return undefined;
  const choice = choices.find((candidate) => candidate === setting.value.trim().toLowerCase());
  if (choice === undefined) throw setting.refuse(`must be one of: ${choices.join(", ")}`);
  return choice;
}
