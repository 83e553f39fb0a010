import { refreshTokenGrant } from "openid-client";
import type { LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { Oidc2awsError, toFailure } from "../../errors.ts";
import { authCommand } from "../login/required.ts";
import { connect, obtainGrant, type Provider, revoke } from "../provider/client.ts";
import { ProviderRefusal } from "../provider/errors.ts";
import { quirksOf } from "../provider/quirks.ts";
import { type StoredRefresh, tokenKey } from "../stored/entries.ts";
import { hashSubject, saveToken, updateToken } from "../stored/tokens.ts";
import type { Identity, IdToken } from "../types.ts";
import { recordRotation } from "./rotation.ts";

export interface Refresh {
  idp: LoginIdp;
  subjectHash: string;
  stored: StoredRefresh;
  /** Set where the disk takes no writes and the stored token stays valid. */
  keepsStoredToken: boolean;
}

/**
 * Redeems the refresh token and stores the result. Returns undefined if the user must log in. The caller holds the
 * token lock. `abandon` works only until the token is sent, since the reply holds the only copy of the rotated token.
 */
export async function refreshLogin(
  context: Context,
  { idp, subjectHash, stored, keepsStoredToken }: Refresh,
  abandon?: AbortSignal,
): Promise<Identity | undefined> {
  const { store, host } = context;
  const key = tokenKey(idp, "refresh", subjectHash);
  const provider = await connect(context, idp, abandon);
  provider.scope = stored.scope;
  let current = stored;
  const saveRefresh = async (changes: Partial<StoredRefresh>): Promise<void> => {
    current = { ...current, ...changes };
    if (keepsStoredToken || (await store.write(key, current)) || current.refreshToken === stored.refreshToken) return;
    // Remove the used token, since sending it again would count as theft. That may also free the space for the new one.
    await store.removeFromDisk(key);
    const isSaved = await store.write(key, current);
    if (!isSaved) host.warn("The new refresh token could not be stored, so a login will be needed.");
  };
  // Store a rotated refresh token before anything else can fail: the old one is now invalid.
  provider.onTokenReply = async ({ refresh_token: rotated }) => {
    const wasRotated = typeof rotated === "string" && rotated !== "" && rotated !== current.refreshToken;
    if (wasRotated) await saveRefresh({ refreshToken: rotated });
    recordRotation(context, idp, wasRotated);
  };

  const needsScope = stored.needsScope || quirksOf(provider.metadata).scopeOnRefresh;
  let token = await redeem(context, provider, current, needsScope);
  if (token instanceof ProviderRefusal) {
    if (token.oauthError === "invalid_grant") await store.remove(key);
    await updateToken(context, idp, subjectHash, { obstacle: "refused" });
    return undefined;
  }
  if (!token && !needsScope) {
    host.trace("the refresh gave no ID token: trying it with the scopes");
    token = await redeem(context, provider, current, true);
    if (token && !(token instanceof ProviderRefusal)) await saveRefresh({ needsScope: true });
  }

  if (!token || token instanceof ProviderRefusal) {
    await store.remove(key);
    await updateToken(context, idp, subjectHash, { obstacle: "no-id-token" });
    const failure = await revoke(provider, current.refreshToken);
    host.trace(`the refresh token gives no ID token, and was ${failure ? `not revoked. ${failure}` : "revoked"}`);
    return undefined;
  }
  if (hashSubject(token) !== subjectHash) {
    await store.remove(key);
    const hint = `Run \`${authCommand(idp)}\` to log in again.`;
    throw new Oidc2awsError("TOKEN_INVALID", "The refreshed ID token is for another subject than the login.", hint);
  }
  await saveToken(context, idp, token);
  return { subjectHash, token };
}

/** Sends the refresh request. Returns a refusal that a new login would fix, and throws any other failure. */
async function redeem(
  { host }: Context,
  provider: Provider,
  { refreshToken, scope }: StoredRefresh,
  sendsScope: boolean,
): Promise<IdToken | ProviderRefusal | undefined> {
  const params = sendsScope ? { scope } : undefined;
  try {
    return (await obtainGrant(provider, (client) => refreshTokenGrant(client, refreshToken, params))).token;
  } catch (error) {
    // Neither an outage nor a wrong client secret is fixed by a login.
    if (error instanceof ProviderRefusal && error.code !== "NETWORK" && !error.isClientAuthError) {
      host.trace(`the refresh token was refused: ${error.detail}`);
      return error;
    }
    // Also suggest a login: Dex 2 answers 500 to a refresh that can never work, which looks like an outage.
    const { code, message, hint = "" } = toFailure(error);
    const lastResort = `If renewal keeps failing, run \`${authCommand(provider.idp)}\` to log in again.`;
    throw new Oidc2awsError(code, message, `${hint} ${lastResort}`.trim());
  }
}
