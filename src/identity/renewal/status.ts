import type { LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { authCommand } from "../login/required.ts";
import { type NoRefreshReason, type StoredToken, tokenKey } from "../stored/entries.ts";

/** Why the next renewal will need a login, and what to do about it. */
export interface RenewalProblem {
  cause: NoRefreshReason | "turned-off" | "no-keychain" | "not-kept";
  reason: string;
  fix: string;
}

export interface RefreshStatus {
  token: StoredToken | undefined;
  isSilent: boolean;
  /** Undefined if renewal is silent, or nobody is logged in. */
  problem?: RenewalProblem;
}

/** Reports from the store whether a login can be renewed silently. */
export async function readRefreshStatus(context: Context, idp: LoginIdp, subjectHash: string): Promise<RefreshStatus> {
  const { store } = context;
  const token = await store.read<StoredToken>(tokenKey(idp, "token", subjectHash));
  const hasRefreshToken = idp.refresh && (await store.read(tokenKey(idp, "refresh", subjectHash))) !== undefined;
  const isSilent = hasRefreshToken && token?.obstacle !== "refused" && token?.obstacle !== "no-id-token";
  if (isSilent || !token) return { token, isSilent };

  const lacksKeychain = store.mode === "auto" && !token.obstacle && !(await store.sealingKey());
  const cause = idp.refresh ? (token.obstacle ?? (lacksKeychain ? "no-keychain" : "not-kept")) : "turned-off";
  const problem: RenewalProblem = { cause, ...explain(cause, idp) };
  // On a Mac the keychain exists, and its own error says how to reach it.
  const macFix =
    cause === "no-keychain" && context.host.platform === "darwin" ? store.keychainFailure?.hint : undefined;
  return { token, isSilent, problem: { ...problem, fix: macFix ?? problem.fix } };
}

function explain(cause: RenewalProblem["cause"], idp: LoginIdp): Omit<RenewalProblem, "cause"> {
  const logIn = `run \`${authCommand(idp)}\``;
  const key = idp.authParams.scope ? "the scope in AuthParams" : "Scopes";
  switch (cause) {
    case "turned-off":
      return { reason: "The config has Refresh = false.", fix: `For silent renewal, remove that and ${logIn}.` };
    case "no-keychain":
      return {
        reason: "No OS keychain can be used here, so no refresh token is kept.",
        fix: `Start or unlock one, or set Cache = "file", and ${logIn}.`,
      };
    case "not-asked":
      return {
        reason: "The provider gave no refresh token, and was not asked for the scope offline_access.",
        fix: `Some providers take that scope without listing it: add offline_access to ${key}, and ${logIn}.`,
      };
    case "not-given":
      return {
        reason: "The provider gave no refresh token, although it was asked for one.",
        fix: `Allow the refresh token grant and offline access for the client at the provider, and ${logIn}.`,
      };
    case "no-id-token":
      return {
        reason: "The provider's last refresh gave no ID token, even with the scopes sent again, and AWS needs one.",
        fix: "Have the provider send one on a refresh, or have its ID tokens last longer and set Refresh = false.",
      };
    case "refused":
      return { reason: "The provider has refused the refresh token.", fix: `To get a new one, ${logIn}.` };
    case "not-kept":
      return {
        reason: "No refresh token is kept from the last login.",
        fix: `To get one, ${logIn}. If none comes, add offline_access to ${key}.`,
      };
  }
}
