import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { fromFailure, hasCode, toFailure } from "../../errors.ts";
import { readRefreshStatus } from "../renewal/status.ts";
import type { Identity } from "../types.ts";
import type { LoginOptions } from "./login.ts";
import { loginRequired } from "./required.ts";

/**
 * Runs `action` as the stored identity and, if that needs a login, logs in and runs it again. This way, no lock that
 * `action` takes is held while we wait for the user.
 */
export async function withIdentity<T>(
  context: Context,
  idp: Idp,
  known: Identity | undefined,
  login: LoginOptions,
  action: (identity: Identity) => Promise<T>,
): Promise<T> {
  try {
    if (known) return await action(known);
  } catch (error) {
    if (!hasCode(error, "LOGIN_REQUIRED")) throw error;
  }
  let identity: Identity;
  try {
    if (!login.interactive || idp.kind === "token") throw loginRequired(idp, "but this call may not start one");
    identity = await (await import("./login.ts")).logIn(context, idp, login);
  } catch (error) {
    throw known && hasCode(error, "LOGIN_REQUIRED") ? await addRenewalProblem(context, idp, known, error) : error;
  }
  return action(identity);
}

/** Adds to an error why the last login could not be renewed. */
async function addRenewalProblem(context: Context, idp: Idp, known: Identity, error: unknown): Promise<unknown> {
  if (idp.kind === "token") return error;
  const { problem } = await readRefreshStatus(context, idp, known.subjectHash);
  if (!problem) return error;
  const failure = toFailure(error);
  return fromFailure({ ...failure, message: `${failure.message}\n${problem.reason}` });
}
