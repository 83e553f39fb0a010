import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { fromFailure, hasCode, toFailure } from "../../errors.ts";
import { renewalOutlook } from "../renewal/outlook.ts";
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
  login: LoginOptions | false,
  action: (identity: Identity) => Promise<T>,
): Promise<T> {
  try {
    if (known) return await action(known);
  } catch (error) {
    if (!hasCode(error, "LOGIN_REQUIRED")) throw error;
  }
  let identity: Identity;
  try {
    if (!login || idp.kind === "token") throw loginRequired(idp, "but this call may not start one");
    identity = await (await import("./login.ts")).logIn(context, idp, login);
  } catch (error) {
    throw known && hasCode(error, "LOGIN_REQUIRED") ? await withCause(context, idp, known, error) : error;
  }
  return action(identity);
}

/** Adds to an error why the last login could not be renewed. */
async function withCause(context: Context, idp: Idp, { account }: Identity, error: unknown): Promise<unknown> {
  const problem = idp.kind === "login" && (await renewalOutlook(context, idp, account)).problem;
  if (!problem) return error;
  const failure = toFailure(error);
  return fromFailure({ ...failure, message: `${failure.message}\n${problem.reason}` });
}
