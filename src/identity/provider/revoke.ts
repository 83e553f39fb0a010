import { tokenRevocation } from "openid-client";
import { toFailure } from "../../errors.ts";
import { call, type Provider } from "./client.ts";

/** Revokes a refresh token. Returns the reason if that fails. */
export async function revoke(provider: Provider, refreshToken: string): Promise<string | undefined> {
  if (!provider.metadata.revocation_endpoint) return "The provider offers no revocation.";
  try {
    await call(provider, (client) => tokenRevocation(client, refreshToken, { token_type_hint: "refresh_token" }));
    return undefined;
  } catch (error) {
    return toFailure(error).message;
  }
}
