import type { Idp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { hasCode } from "../../errors.ts";
import type { Identity } from "../types.ts";
import type { LoginOptions } from "./login.ts";
import { loginRequired } from "./required.ts";

/**
 * Runs `action` as the identity at hand and, if that turns out to need a person, once more after a login.
 * So no lock that `action` takes is held while a person is waited for.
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
  if (!login || idp.kind === "token") throw loginRequired(idp, "but this call may not start one");
  return action(await (await import("./login.ts")).logIn(context, idp, login));
}
