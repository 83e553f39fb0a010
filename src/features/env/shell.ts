// Computes what `-env`, `serve` and `--unset` change in a shell. An earlier call's variables are undone. The user's own
// stay, with a warning if they conflict.

import { CREDENTIAL_VARIABLES, isExecProfile, isUnderExecServer, variablesSetFor, without } from "../../aws/ambient.ts";
import { copyEnvironment, EXEC_RECORD, SHELL_RECORD, undo } from "../../aws/undo-record.ts";
import type { Env, Machine } from "../../system/host.ts";
import { changeTo, difference, type EnvWarning, regionVariables, type ShellChange, type Variables } from "./change.ts";
import { conflictsWithEndpoint, conflictsWithKeys, otherAccount, warningsAbout } from "./conflicts.ts";
import { regionOfProfile, routingOfProfile } from "./profile-settings.ts";

export interface ShellExports {
  /** The keys or the endpoint, and the role's region. */
  variables: Variables;
  role: string;
  accountId?: string;
  isReadOnly?: boolean;
}

export function changeForKeys(machine: Machine, shellExports: ShellExports): ShellChange {
  const { env, start, base: kept } = layersOf(machine, shellExports);
  let base = kept;
  let warnings: EnvWarning[] = [];
  if (isExecProfile(base.AWS_PROFILE)) {
    // Unset the `exec --server` profile, which the JS SDK v3 would prefer to keys. Keep its endpoint for `--unset`.
    const underExec = { ...machine, env: base };
    const routing = routingOfProfile({ ...machine, env: { ...base, ...shellExports.variables } });
    base = { ...without(base, ["AWS_PROFILE"]), ...regionOfProfile(underExec), ...routing.variables };
    warnings = routing.warnings;
  }
  return {
    ...changeTo(shellExports.variables, env, start, base),
    warnings: [
      ...warnings,
      ...conflictsWithKeys({ ...machine, env: base }, shellExports.role),
      ...otherAccount(base, shellExports.role, shellExports.accountId),
    ],
  };
}

/** Computes the change for `serve`. */
export function changeForEndpoint(machine: Machine, shellExports: ShellExports): ShellChange {
  const { env, start, base: kept } = layersOf(machine, shellExports);
  const isImds = variablesSetFor(shellExports.variables, "container").length === 0;
  // Unset only temporary keys. Long-term ones may exist nowhere else.
  const areTemporary = kept.AWS_CREDENTIAL_EXPIRATION && !kept.AWS_ACCESS_KEY_ID?.startsWith("AKIA");
  const base = without(kept, [
    ...(areTemporary ? CREDENTIAL_VARIABLES.keys : []),
    ...(isUnderExecServer(start) ? CREDENTIAL_VARIABLES.container : []),
    // Unset it, since no value suits every client: the JS SDK 2.1693 reads "false" as true, and the Java SDK 2.59
    // and aws-crt 1.33 find no credentials when it is empty.
    ...(isImds ? ["AWS_EC2_METADATA_DISABLED"] : []),
  ]);
  return {
    ...changeTo(shellExports.variables, env, start, base),
    warnings: [
      ...conflictsWithEndpoint({ ...machine, env: base }, shellExports.role, isImds),
      ...otherAccount(base, shellExports.role, shellExports.accountId),
    ],
  };
}

/** Computes the change for `--unset`. `region` is that of a named role, for exports that have no undo record. */
export function changeForUnset(machine: Machine, region: string | undefined): ShellChange {
  const env = copyEnvironment(machine);
  const start = undo(env, SHELL_RECORD);
  const isUnderExec = isUnderExecServer(start);
  const left = isUnderExec ? start : without(undo(start, EXEC_RECORD), ["OIDC2AWS_ROLE"]);

  const hasRecord = Boolean(env[SHELL_RECORD] || env[EXEC_RECORD]);
  const isOurs = (name: string): boolean => left[name] === undefined || (!hasRecord && left[name] === region);
  const removed = [...CREDENTIAL_VARIABLES.keys, ...Object.keys(regionVariables(region)).filter(isOurs)];
  const repair = {
    ...Object.fromEntries(removed.map((name) => [name, undefined])),
    ...difference(env, without(left, removed)),
  };

  const underExec: EnvWarning = {
    detail: `This shell runs under \`exec --server\`, so AWS_CONTAINER_CREDENTIALS_FULL_URI goes on serving ${left.OIDC2AWS_ROLE ?? "its role"}.`,
    fix: "Leave the shell to end that.",
  };
  const sources = ["profile", "otherKeys", "webIdentity", "container", "platformContainer", "imds"] as const;
  const warnings = isUnderExec
    ? [underExec]
    : warningsAbout(left, [...sources], "so programs may still find credentials");
  return { set: {}, repair, warnings };
}

/** Returns the shell now (`env`), before `-env` or `serve` (`start`), and less an `exec` role's region (`base`). */
function layersOf(machine: Machine, shellExports: ShellExports): { env: Env; start: Env; base: Env } {
  const env = copyEnvironment(machine);
  const start = undo(env, SHELL_RECORD);
  const own = undo(start, EXEC_RECORD);
  const lostProfile = CREDENTIAL_VARIABLES.profile.some((name) => own[name] !== start[name]);
  const base = {
    ...start,
    AWS_REGION: own.AWS_REGION,
    AWS_DEFAULT_REGION: own.AWS_DEFAULT_REGION,
    ...(lostProfile && regionOfProfile({ ...machine, env: own })),
    // Keep what `exec` said about its role true of the new one. The user's own AWS_ACCOUNT_ID stays.
    ...(start.OIDC2AWS_ROLE !== undefined && {
      OIDC2AWS_ROLE: shellExports.role,
      OIDC2AWS_READ_ONLY: shellExports.isReadOnly ? "1" : undefined,
    }),
    ...(start.AWS_ACCOUNT_ID &&
      own.AWS_ACCOUNT_ID !== start.AWS_ACCOUNT_ID && { AWS_ACCOUNT_ID: shellExports.accountId }),
  };
  return { env, start, base };
}
