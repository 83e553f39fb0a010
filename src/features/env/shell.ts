// Computes what `-env`, `serve` and `--unset` change in a shell. An earlier call's variables are undone. The user's own
// stay, with a warning if they conflict.

import { isJobProfile, isServedByJob, SOURCES, variablesOf, without } from "../../aws/ambient.ts";
import { JOB_RECORD, plainEnvironment, SHELL_RECORD, undo } from "../../aws/undo-record.ts";
import type { Env, Machine } from "../../system/host.ts";
import { type Concern, changeTo, difference, regionVariables, type ShellChange, type Variables } from "./change.ts";
import { concernAbout, otherAccount, rivalsOfEndpoint, rivalsOfKeys } from "./conflicts.ts";
import { regionOfProfile, routingOfProfile } from "./dropped-profile.ts";

export interface Offer {
  /** The keys or the endpoint, and the role's region. */
  variables: Variables;
  role: string;
  accountId?: string;
}

export function changeForKeys(machine: Machine, offer: Offer): ShellChange {
  const { env, start, base: kept } = layersOf(machine, offer.role);
  let base = kept;
  let concerns: Concern[] = [];
  if (isJobProfile(base.AWS_PROFILE)) {
    // Unset the `exec --server` profile, which the JS SDK v3 would prefer to keys. Keep its endpoint for `--unset`.
    const inJob = { ...machine, env: base };
    const routing = routingOfProfile({ ...machine, env: { ...base, ...offer.variables } });
    base = { ...without(base, ["AWS_PROFILE"]), ...regionOfProfile(inJob), ...routing.variables };
    concerns = routing.concerns;
  }
  return {
    ...changeTo(offer.variables, env, start, base),
    concerns: [
      ...concerns,
      ...rivalsOfKeys({ ...machine, env: base }, offer.role),
      ...otherAccount(base, offer.role, offer.accountId),
    ],
  };
}

export function changeForEndpoint(machine: Machine, offer: Offer): ShellChange {
  const { env, start, base: kept } = layersOf(machine, offer.role);
  const isImds = variablesOf(offer.variables, "container").length === 0;
  // Unset only temporary keys. Long-term ones may exist nowhere else.
  const areTemporary = kept.AWS_CREDENTIAL_EXPIRATION && !kept.AWS_ACCESS_KEY_ID?.startsWith("AKIA");
  const base = without(kept, [
    ...(areTemporary ? SOURCES.keys : []),
    ...(isServedByJob(start) ? SOURCES.container : []),
    // Only its absence suits every client: the JS SDK 2.1693 takes "false" for true, and the Java SDK 2.59 and
    // aws-crt 1.33 find no credentials when it is empty.
    ...(isImds ? ["AWS_EC2_METADATA_DISABLED"] : []),
  ]);
  return {
    ...changeTo(offer.variables, env, start, base),
    concerns: [
      ...rivalsOfEndpoint({ ...machine, env: base }, offer.role, isImds),
      ...otherAccount(base, offer.role, offer.accountId),
    ],
  };
}

/** Computes the change for `--unset`. `region` is that of a named role, for exports that have no undo record. */
export function changeForUnset(machine: Machine, region: string | undefined): ShellChange {
  const env = plainEnvironment(machine);
  const start = undo(env, SHELL_RECORD);
  const isInJob = isServedByJob(start);
  const left = isInJob ? start : without(undo(start, JOB_RECORD), ["OIDC2AWS_ROLE"]);

  const hasRecord = Boolean(env[SHELL_RECORD] || env[JOB_RECORD]);
  const isOurs = (name: string): boolean => left[name] === undefined || (!hasRecord && left[name] === region);
  const removed = [...SOURCES.keys, ...Object.keys(regionVariables(region)).filter(isOurs)];
  const repair = {
    ...Object.fromEntries(removed.map((name) => [name, undefined])),
    ...difference(env, without(left, removed)),
  };

  const inJob: Concern = {
    detail: `This shell is a job of \`exec --server\`, so AWS_CONTAINER_CREDENTIALS_FULL_URI goes on serving ${left.OIDC2AWS_ROLE ?? "its role"}.`,
    fix: "Leave the shell to end that.",
  };
  const sources = ["profile", "otherKeys", "webIdentity", "container", "platformContainer", "imds"] as const;
  const concerns = isInJob ? [inJob] : concernAbout(left, [...sources], "so programs may still find credentials");
  return { set: {}, repair, concerns };
}

/** Returns the shell now (`env`), before `-env` or `serve` (`start`), and less an `exec` role's region (`base`). */
function layersOf(machine: Machine, role: string): { env: Env; start: Env; base: Env } {
  const env = plainEnvironment(machine);
  const start = undo(env, SHELL_RECORD);
  const own = undo(start, JOB_RECORD);
  const lostProfile = SOURCES.profile.some((name) => own[name] !== start[name]);
  const base = {
    ...start,
    AWS_REGION: own.AWS_REGION,
    AWS_DEFAULT_REGION: own.AWS_DEFAULT_REGION,
    ...(lostProfile && regionOfProfile({ ...machine, env: own })),
    ...(start.OIDC2AWS_ROLE !== undefined && { OIDC2AWS_ROLE: role }),
  };
  return { env, start, base };
}
