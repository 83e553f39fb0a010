import type { Machine } from "../../system/host.ts";

/**
 * Returns the hint for an `exec` line without `--`. On Windows the user may have typed it: PowerShell removes a bare
 * `--` when it calls a script, and npm installs this command as one.
 */
export function dashesHint({ platform }: Machine): string {
  const hint = "If that is part of the command, put -- before it: oidc2aws exec <role> -- <command>.";
  if (platform !== "win32") return hint;
  return `${hint} PowerShell removes a bare --, so quote it there: oidc2aws exec <role> '--' <command>.`;
}
