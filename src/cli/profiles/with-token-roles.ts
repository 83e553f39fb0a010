import type { Config } from "../../config/load.ts";
import { awaitsToken, type TokenClaims, withRolesIn } from "../../identity/roles/at-hand.ts";
import type { Host } from "../../system/host.ts";
import { print } from "../invocation.ts";
import { flagOfLine } from "./line.ts";
import { reportEdit, writeProfiles } from "./managed.ts";

/** Writes a profile for each alias and each role in `claims`, and says what changed. Returns a profile that works. */
export function updateProfiles(host: Host, config: Config, claims: TokenClaims): string | undefined {
  const edit = writeProfiles(host, withRolesIn(config, claims), (name, line) =>
    awaitsToken(config, claims, name, flagOfLine(line, "--idp")),
  );
  reportEdit(host, edit);
  return edit.usable[0];
}

export function suggestTrial(profile: string | undefined): void {
  if (profile) print(`Try it: aws --profile ${profile} sts get-caller-identity\n`);
}
