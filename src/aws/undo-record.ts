// A later call must tell what oidc2aws put in the environment from what is the person's own. So each call leaves a
// record of its changes, such as `region:eu-west-1:us-east-1,profile::work`: a name, our value and theirs.
import type { Env, Machine } from "../system/host.ts";

/** The record of `-env` and `serve`. Each of them replaces the other's. */
export const SHELL_RECORD = "OIDC2AWS_UNDO";
/** The record of `exec`, which lies under that of an `-env` within the job. */
export const JOB_RECORD = "OIDC2AWS_JOB_UNDO";

// No secret is copied into a record, nor what is of no use without one.
const UNRECORDED = /key|token$|^credential_(?:expiration|scope)$|undo$/;
const ENDPOINT = "container_credentials_full_uri";
const ENDPOINT_TOKEN = "container_authorization_token";

/** The environment as it was before any `-env`, `serve` or `exec`, as far as that is known. */
export function ownEnvironment(machine: Machine): Env {
  return undo(undo(plainEnvironment(machine), SHELL_RECORD), JOB_RECORD);
}

/** A copy. Windows ignores the case of names, and a copy does not. */
export function plainEnvironment({ env, platform }: Machine): Env {
  const spelling = (name: string): string =>
    platform === "win32" && /^(?:oidc2aws|aws|amazon)_/i.test(name) ? name.toUpperCase() : name;
  return Object.fromEntries(Object.entries(env).map(([name, value]) => [spelling(name), value]));
}

/** Takes back each recorded change that still stands. A value that was set since is the person's own. */
export function undo(env: Env, record: string): Env {
  const { [record]: text = "", ...result }: Record<string, string | undefined> = env;
  for (const [short = "", ours, theirs] of text.split(",").map((entry) => entry.split(":"))) {
    const name = fullName(short);
    // cmd and PowerShell remove a variable that is set to nothing.
    const stands = env[name] === decode(ours) || (env[name] === undefined && decode(ours) === "");
    if (!stands || !/^[a-z\d_]+$/.test(short) || UNRECORDED.test(short)) continue;
    if (theirs) result[name] = decode(theirs);
    else delete result[name];
    if (short === ENDPOINT) delete result[fullName(ENDPOINT_TOKEN)];
  }
  return result;
}

/** `claimed` names what is ours even where it had that value already. Nothing where there is nothing to record. */
export function recordOf(before: Env, after: Env, claimed: readonly string[] = []): string | undefined {
  const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  const entries = [...new Set([...claimed, ...changed])].flatMap((name) => {
    const short = name.replace(/^(?:OIDC2)?AWS_/, "").toLowerCase();
    if (fullName(short) !== name || UNRECORDED.test(short)) return [];
    const values = [after[name], short === ENDPOINT ? undefined : before[name]].map(encode);
    return values.some(Boolean) ? [[short, ...values].join(":").replace(/:$/, "")] : [];
  });
  return entries.join(",") || undefined;
}

// A record does not spell names out, so that `grep AWS_REGION` over the exports still finds one line.
function fullName(short: string): string {
  return `${short === "role" ? "OIDC2" : ""}AWS_${short.toUpperCase()}`;
}

/** In characters that need no quotes in any shell. A lone `@` is the empty value, and nothing is no value. */
function encode(value: string | undefined): string {
  if (value === undefined) return "";
  return value.replace(/[^\w./-]+/g, (text) => Buffer.from(text).toString("hex").replace(/../g, "@$&")) || "@";
}

function decode(field: string | undefined): string | undefined {
  if (!field) return undefined;
  return field === "@"
    ? ""
    : field.replace(/(?:@[\da-f]{2})+/g, (run) => Buffer.from(run.replaceAll("@", ""), "hex").toString());
}
