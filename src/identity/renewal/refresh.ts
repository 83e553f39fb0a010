import { refreshTokenGrant } from "openid-client";
import { idpFlag, type LoginIdp } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { Oidc2awsError } from "../../errors.ts";
import { connect, obtainGrant } from "../provider/client.ts";
import { ProviderRefusal } from "../provider/errors.ts";
import { quirksOf } from "../provider/quirks.ts";
import { type StoredRefresh, sessionKey } from "../stored/session.ts";
import { accountOf, saveToken } from "../stored/tokens.ts";
import type { Identity, IdToken } from "../types.ts";

export interface Refresh extends StoredRefresh {
  idp: LoginIdp;
  account: string;
}

/** Nothing where only a login will do. The caller holds the session lock. */
export async function refreshLogin(context: Context, refresh: Refresh): Promise<Identity | undefined> {
  const { store, host } = context;
  const { idp, account, refreshToken, scope } = refresh;
  const key = sessionKey(idp, "refresh", account);
  const provider = await connect(context.network, idp);
  const params = quirksOf(provider.metadata).scopeOnRefresh ? { scope } : undefined;
  // The old token is spent once the provider has answered, so its successor is stored before anything else can fail.
  provider.onTokenReply = async ({ refresh_token: successor }) => {
    if (typeof successor !== "string" || !successor || successor === refreshToken) return;
    const isKept = await store.write(key, { refreshToken: successor, scope } satisfies StoredRefresh);
    if (!isKept) host.warn("The new refresh token could not be stored, so a login will be needed.");
  };

  let token: IdToken | undefined;
  try {
    ({ token } = await obtainGrant(provider, (client) => refreshTokenGrant(client, refreshToken, params)));
  } catch (error) {
    if (!isSessionOver(error)) throw error;
    host.trace(`the refresh token was refused: ${error.oauthError}`);
    if (error.oauthError === "invalid_grant") await store.remove(key);
    return undefined;
  }
  if (token && accountOf(token) === account) {
    await saveToken(context, idp, token);
    return { account, token };
  }

  await store.remove(key);
  if (token) {
    const hint = `Run \`oidc2aws auth${idpFlag(idp)}\` to log in again.`;
    throw new Oidc2awsError("TOKEN_INVALID", "The refreshed ID token is for another subject than the login.", hint);
  }
  host.trace("the refresh gave no ID token");
  return undefined;
}

/** An outage is not the end of a session, and a wrong client secret is not mended by a login. */
function isSessionOver(error: unknown): error is ProviderRefusal {
  return error instanceof ProviderRefusal && error.code !== "NETWORK" && error.oauthError !== "invalid_client";
}
