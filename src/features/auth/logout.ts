import { type Invocation, openConfig } from "../../cli/invocation.ts";
import { idpLabel, selectIdp, validIdps } from "../../config/idp.ts";
import { type Config, emptyConfig } from "../../config/load.ts";
import { type Context, createContext } from "../../context.ts";
import { toFailure, usageError } from "../../errors.ts";
import { logOut } from "../../identity/logout.ts";
import { removeEntries } from "../../store/cleanup.ts";
import { printable } from "../../system/text.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  if (flags.all && flags.idp) throw usageError("--all and --idp do not go together.", "Leave one out.");
  const { config, context } = flags.all ? openConfigOrDefaults(invocation) : openConfig(invocation);
  const idps = flags.all ? validIdps(config, (fault) => host.warn(toFailure(fault).message)) : [selectIdp(config)];

  // Log out in parallel, so that one provider's outage does not delay removing another's login.
  const logouts = await Promise.all(idps.map(async (idp) => ({ idp, ...(await logOut(context, idp)) })));
  for (const { idp, wasLoggedIn, revocation } of logouts) {
    const where = printable(idp.kind === "login" ? `${idpLabel(idp)} (${idp.name})` : idp.name);
    const revoked = revocation?.isAnyRevoked ? ", and revoked the refresh token" : "";
    host.stdout.write(wasLoggedIn ? `Logged out of ${where}${revoked}.\n` : `Not logged in to ${where}.\n`);
    if (revocation?.failure) {
      const which = revocation.isAnyRevoked ? "Another" : "The";
      host.warn(`${which} refresh token for ${where} was deleted here, but not revoked.\n${revocation.failure}`);
    }
  }
  if (flags.all && removeEntries(context.store).length > 0) {
    host.stdout.write("Removed the logins of providers that are not in the config. Those could not be revoked.\n");
  }
  host.stdout.write("AWS credentials that were already issued stay valid until they expire.\n");
  return 0;
}

/** Loads the config, or falls back on the defaults: a broken config must not keep secrets on the disk. */
function openConfigOrDefaults(invocation: Invocation): { config: Config; context: Context } {
  try {
    return openConfig(invocation);
  } catch (error) {
    invocation.host.warn(toFailure(error).message);
    const config = emptyConfig(invocation.host, {});
    return { config, context: createContext(invocation.host, config.settings) };
  }
}
