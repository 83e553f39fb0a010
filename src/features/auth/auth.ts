import { webIdentityOf } from "../../aws/web-identity.ts";
import { type Invocation, openConfig } from "../../cli/invocation.ts";
import { idpLabel, selectIdp } from "../../config/idp.ts";
import { forgetLostRoles } from "../../credentials/lost-roles.ts";
import { usageError } from "../../errors.ts";
import { withIdentity } from "../../identity/login/when-needed.ts";
import { silentIdToken } from "../../identity/renewal/silent-token.ts";
import { storedClaims } from "../../identity/stored/session.ts";
import { foreign } from "../../system/text.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { config: before, context } = openConfig(invocation);
  const config = before.team ? await (await import("../team/before-login.ts")).withNewestTeam(context, before) : before;
  const idp = selectIdp(config);
  if (idp.kind === "token") {
    const message = `The provider "${idp.name}" takes a ready-made token (${idp.source.key}), so it has no login.`;
    throw usageError(message, "Name another with --idp.");
  }
  const { browser, cache } = context.settings;
  if (cache === "none") context.host.warn('With Cache = "none" this login is not kept.');
  const login = !invocation.flags.noInteractive && { browser, afresh: true };
  // Give the keychain its full timeout. The first call sets the timeout for the whole process.
  await context.store.sealingKey(true);
  const earlier = await storedClaims(context, idp);
  const token = await withIdentity(context, idp, undefined, login, (identity) => silentIdToken(context, idp, identity));
  await forgetLostRoles(context, config, idp.name, earlier ?? {}, token.claims);
  const { name, sub } = webIdentityOf(token.claims);
  context.host.stdout.write(`Logged in to ${idpLabel(idp)} as ${foreign(name)} (sub ${foreign(sub)}).\n`);
  return 0;
}
