import { type Invocation, say } from "../../cli/invocation.ts";
import { DEFAULT_IDP, type Idp, idpLabel, selectIdp } from "../../config/idp.ts";
import { hasCode, toFailure, usageError } from "../../errors.ts";
import { logOut } from "../../identity/logout.ts";
import { removeEntries } from "../../store/cleanup.ts";
import { type KnownLogins, openKnownLogins } from "./known-logins.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags } = invocation;
  if (flags.all && flags.idp) throw usageError("--all and --idp do not go together.", "Leave one out.");
  const known = openKnownLogins(invocation);
  const { context, configFault, faults } = known;
  const idps = flags.all ? known.idps : chooseIdps(known, flags.idp);
  if (!flags.all && idps.length === 0 && hasCode(configFault, "CONFIG_MISSING")) throw configFault;
  for (const fault of configFault ? [configFault] : faults.values()) host.warn(toFailure(fault).message);

  // Log out in parallel, so that one provider's outage does not delay removing another's login.
  const logouts = await Promise.all(idps.map(async (idp) => ({ idp, ...(await logOut(context, idp)) })));
  for (const { idp, wasLoggedIn, revocation } of logouts) {
    const where = idp.kind === "login" ? `${idpLabel(idp)} (${idp.name})` : idp.name;
    const revoked = revocation?.isAnyRevoked ? ", and revoked the refresh token" : "";
    say(host, wasLoggedIn ? `Logged out of ${where}${revoked}.` : `Not logged in to ${where}.`);
    if (revocation?.failure) {
      const which = revocation.isAnyRevoked ? "Another" : "The";
      host.warn(`${which} refresh token for ${where} was deleted here, but not revoked.\n${revocation.failure}`);
    }
  }
  if (flags.all && removeEntries(context.store).length > 0) {
    say(host, "Removed the logins of providers that are not in the config. Those could not be revoked.");
  }
  if (!flags.all && idps.length === 0) {
    say(host, "Found no login to end. `oidc2aws logout --all` removes everything that is cached.");
  }
  say(host, "AWS credentials that were already issued stay valid until they expire.");
  return 0;
}

/** Returns the provider that `--idp` names, else the top-level or only one. The store may have several of that name. */
function chooseIdps({ config, idps, faults, isIncomplete }: KnownLogins, named: string | undefined): Idp[] {
  if (faults.size === 0 && !isIncomplete) return [selectIdp(config)];
  const names = [...new Set(idps.map(({ name }) => name))];
  const hasDefault = faults.has(DEFAULT_IDP) || names.includes(DEFAULT_IDP);
  if (!named && !hasDefault && names.length > 1) {
    throw usageError(`There are several providers (${names.join(", ")}).`, "Choose one with --idp NAME, or use --all.");
  }
  const name = named || (hasDefault ? DEFAULT_IDP : names[0]);
  const chosen = idps.filter((idp) => idp.name === name);
  // Let the config report a name that it does not have.
  return named && chosen.length === 0 && !faults.has(named) && !isIncomplete ? [selectIdp(config)] : chosen;
}
