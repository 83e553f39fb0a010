// The part of a shell's change that an `-env` in a clean environment needs, apart so that a cache hit stays small.

import { recordOf, SHELL_RECORD } from "../../aws/undo-record.ts";
import type { Env } from "../../system/host.ts";

export type Variables = Record<string, string>;

/** Something that can decide who a program is or where its requests go, and that is not ours to put right. */
export interface Concern {
  detail: string;
  /** The variables whose removal mends it. */
  remove?: readonly string[];
  fix?: string;
}

export interface ShellChange {
  /** What was asked for, and the record of it. */
  set: Variables;
  /** What puts an earlier call's variables right. No value means removal. */
  repair: Env;
  concerns: Concern[];
}

// Whatever is not known to be harmless gets the full account, so this cannot fall behind the list of sources.
const NEEDS_ACCOUNT =
  /^(?:AWS_(?!(?:DEFAULT_)?REGION$|ENDPOINT_URL|EC2_METADATA_DISABLED$)|AMAZON_|OIDC2AWS_(?:ROLE|\w*UNDO)$)/i;

export function isClean(env: Env): boolean {
  return !Object.keys(env).some((name) => NEEDS_ACCOUNT.test(name));
}

/** From `env` to `base` with `wanted` on top. The record leads back to `start`. */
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
