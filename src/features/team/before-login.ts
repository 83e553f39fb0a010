import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { describeError } from "../../errors.ts";
import { describeChanges } from "./changes.ts";
import { refetchTeam } from "./fetch-team.ts";

/** Updates the team copy before `auth`. A failure is only a warning: a login must not depend on the file's server. */
export async function withNewestTeam(context: Context, config: Config): Promise<Config> {
  try {
    const newest = await refetchTeam(context, config);
    const changes = describeChanges(config, newest);
    const advice = "Run `oidc2aws sync` to update your AWS profiles.";
    if (changes.length > 0) context.host.warn(["The team file has changed.", ...changes, advice].join("\n"));
    return newest;
  } catch (error) {
    context.host.warn(`The team file was not updated.\n${describeError(error)}`);
    return config;
  }
}
