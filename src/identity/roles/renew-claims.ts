import type { Claims } from "../../aws/web-identity.ts";
import { type Idp, idpLabel, validIdps } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { describeError } from "../../errors.ts";
import { currentIdentity } from "../current-identity.ts";
import type { LoginOptions } from "../login/login.ts";
import { withIdentity } from "../login/with-identity.ts";
import { forceRefresh } from "../renewal/force-refresh.ts";
import { getIdToken } from "../renewal/id-token.ts";
import type { TokenClaims } from "./cached.ts";

/** Returns the claims of a valid ID token, refreshing or logging in if necessary. */
export async function getClaims(context: Context, idp: Idp, login: LoginOptions): Promise<Claims> {
  const known = await currentIdentity(context, idp);

  return (await withIdentity(context, idp, known, login, (identity) => getIdToken(context, idp, identity))).claims;
}

/** Refreshes each login that can be renewed silently, and updates `claims`. Returns those providers' names. */
export async function renewClaims(context: Context, config: Config, claims: TokenClaims): Promise<string[]> {
  const idps = validIdps(config).filter(({ name }) => name === (config.overrides.idp || name));
  const renewals = idps.map(async (idp) => {
    const warn = (error: unknown): void =>
      context.host.warn(`The login to ${idpLabel(idp)} could not be renewed.\n${describeError(error)}`);
    const token = await forceRefresh(context, idp, warn);
    if (token) claims.set(idp.name, token.claims);
    return token ? [idp.name] : [];
  });
  return (await Promise.all(renewals)).flat();
}
