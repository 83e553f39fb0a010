import { webIdentityOf } from "../../aws/web-identity.ts";
import { type Invocation, openConfig, say } from "../../cli/invocation.ts";
import { idpLabel, selectIdp } from "../../config/idp.ts";
import { removeRevokedRoles } from "../../credentials/revoked-roles.ts";
import { usageError } from "../../errors.ts";
import { withIdentity } from "../../identity/login/with-identity.ts";
import { getIdToken } from "../../identity/renewal/id-token.ts";
import { readStoredClaims } from "../../identity/stored/entries.ts";
import { sanitize } from "../../system/text.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { config: before, context } = openConfig(invocation);
  const config = before.team ? await (await import("../team/update.ts")).updateTeamCopy(context, before) : before;
  const idp = selectIdp(config);
  if (idp.kind === "token") {
    const message = `The provider "${idp.name}" takes an external token (${idp.source.key}), so it has no login.`;
    throw usageError(message, "Name another with --idp.");
  }
  if (context.settings.cache === "none") context.host.warn('With Cache = "none" this login is not kept.');
  const login = { interactive: !invocation.flags.noInteractive, forceLogin: true };
  // Give the keychain its full timeout. The first call sets the timeout for the whole process.
  await context.store.sealingKey(true);
  const earlier = await readStoredClaims(context, idp);
  const token = await withIdentity(context, idp, undefined, login, (identity) => getIdToken(context, idp, identity));
  await removeRevokedRoles(context, config, idp.name, earlier ?? {}, token.claims);
  const { name, sub } = webIdentityOf(token.claims);
  say(context.host, `Logged in to ${idpLabel(idp)} as ${sanitize(name)} (sub ${sanitize(sub)}).`);
  return 0;
}
