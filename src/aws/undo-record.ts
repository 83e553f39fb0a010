// Records the changes that a command made to the environment, so that a later one can tell them from the user's own. A
// record such as `region:eu-west-1:us-east-1,profile::work` lists each variable, our value and the user's.
import type { Env, Machine } from "../system/host.ts";

/** The variable that holds the record of `-env` or `serve`. Each replaces the other's. */
export const SHELL_RECORD = "OIDC2AWS_UNDO";
/** The variable that holds the record of `exec`. An `-env` inside the child adds its own record on top. */
export const EXEC_RECORD = "OIDC2AWS_JOB_UNDO";

// Never record a secret, or a value that is useless without one.
const UNRECORDED = /key|token$|^bearer_|^credential_(?:expiration|scope)$|undo$/;
const ENDPOINT = "container_credentials_full_uri";
const ENDPOINT_TOKEN = "container_authorization_token";

/** Returns the environment as it was before any `-env`, `serve` or `exec`, as far as the records tell. */
export function userEnvironment(machine: Machine): Env {
  return undo(undo(copyEnvironment(machine), SHELL_RECORD), EXEC_RECORD);
}

/** Copies the environment. On Windows, which ignores the case of names as a copy cannot, AWS names are upper-cased. */
export function copyEnvironment({ env, platform }: Machine): Env {
  const spelling = (name: string): string =>
    platform === "win32" && /^(?:oidc2aws|aws|amazon)_/i.test(name) ? name.toUpperCase() : name;
  return Object.fromEntries(Object.entries(env).map(([name, value]) => [spelling(name), value]));
}

/** Reverts each recorded change that is still in effect. A value set since then is the user's, and stays. */
export function undo(env: Env, record: string): Env {
  const { [record]: text = "", ...result }: Record<string, string | undefined> = env;
  for (const [short = "", ours, theirs] of text.split(",").map((entry) => entry.split(":"))) {
    const name = fullName(short);
    // cmd and PowerShell remove a variable that is set to the empty string.
    const isInEffect = env[name] === decode(ours) || (env[name] === undefined && decode(ours) === "");
    if (!isInEffect || !/^[a-z\d_]+$/.test(short) || UNRECORDED.test(short)) continue;
    if (theirs) result[name] = decode(theirs);
    else delete result[name];
    if (short === ENDPOINT) delete result[fullName(ENDPOINT_TOKEN)];
  }
  return result;
}

/** Encodes the changes, or returns undefined if there are none. `claimed` names count as ours even if unchanged. */
export function encodeRecord(before: Env, after: Env, claimed: readonly string[] = []): string | undefined {
  const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  const entries = [...new Set([...claimed, ...changed])].flatMap((name) => {
    const short = name.replace(/^(?:OIDC2)?AWS_/, "").toLowerCase();
    if (fullName(short) !== name || UNRECORDED.test(short)) return [];
    const values = [after[name], short === ENDPOINT ? undefined : before[name]].map(encode);
    return values.some(Boolean) ? [[short, ...values].join(":").replace(/:$/, "")] : [];
  });
  return entries.join(",") || undefined;
}

// Expands a short name. Records abbreviate names so that `grep AWS_REGION` over the exports still finds one line.
function fullName(short: string): string {
  return `${short === "role" || short === "read_only" ? "OIDC2" : ""}AWS_${short.toUpperCase()}`;
}

/** Encodes a value so that no shell needs quotes. A lone `@` is the empty value; an empty field means unset. */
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
