// The part of a shell change that `-env` needs in a clean environment, kept apart so that a cache hit loads little.

import { recordOf, SHELL_RECORD } from "../../aws/undo-record.ts";
import type { Env } from "../../system/host.ts";

export type Variables = Record<string, string>;

/** A warning about a setting of the user's that can override a program's identity or endpoints. */
export interface Concern {
  detail: string;
  /** The variables to unset to fix it. */
  remove?: readonly string[];
  fix?: string;
}

export interface ShellChange {
  /** The requested variables, and their undo record. */
  set: Variables;
  /** The changes that undo an earlier call's variables. An undefined value means unset. */
  repair: Env;
  concerns: Concern[];
}

// Matches every AWS variable that is not known to be harmless, so that it covers any new credential source.
const NEEDS_ACCOUNT =
  /^(?:AWS_(?!(?:DEFAULT_)?REGION$|ENDPOINT_URL|EC2_METADATA_DISABLED$)|AMAZON_|OIDC2AWS_(?:ROLE|\w*UNDO)$)/i;

export function isClean(env: Env): boolean {
  return !Object.keys(env).some((name) => NEEDS_ACCOUNT.test(name));
}

/** Computes the change from `env` to `base` plus `wanted`. Its undo record leads back to `start`. */
export function changeTo(wanted: Variables, env: Env, start = env, base = start): ShellChange {
  const record = recordOf(start, { ...base, ...wanted }, Object.keys(wanted));
  const set = { ...wanted, ...(record && { [SHELL_RECORD]: record }) };
  return { set, repair: difference({ ...env, ...set }, { ...base, ...set }), concerns: [] };
}

export function difference(before: Env, after: Env): Env {
  const names = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  return Object.fromEntries(names.map((name) => [name, after[name]]));
}

export function regionVariables(region: string | undefined): Variables {
  return region ? { AWS_REGION: region, AWS_DEFAULT_REGION: region } : {};
}
