import type { Machine } from "../../system/host.ts";

/**
 * For an `exec` whose command seems to lack its `--`. On Windows the person may well have typed it: PowerShell takes
 * a bare `--` for itself when it calls a script, and npm installs this command as one.
 */
export function dashesHint({ platform }: Machine): string {
  const hint = "If that is part of the command, put -- before it: oidc2aws exec <role> -- <command>.";
  if (platform !== "win32") return hint;
  return `${hint} PowerShell removes a bare --, so quote it there: oidc2aws exec <role> '--' <command>.`;
}
