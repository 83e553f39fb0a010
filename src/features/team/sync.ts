import { type Invocation, say } from "../../cli/invocation.ts";
import { defaultIdpName, idpLabel, validIdps } from "../../config/idp.ts";
import { loadConfig } from "../../config/load.ts";
import { withVerifiedCopy } from "../../config/team/verify.ts";
import { createContext } from "../../context.ts";
import { removeRevokedRoles } from "../../credentials/revoked-roles.ts";
import { describeError } from "../../errors.ts";
import { authCommand } from "../../identity/login/required.ts";
import { missingLogins, readCachedClaims, tokenRoles, withRolesIn } from "../../identity/roles/cached.ts";
import { getClaims, renewClaims } from "../../identity/roles/renew-claims.ts";
import { updateProfiles } from "../profiles/update.ts";
import { describeChanges } from "./changes.ts";
import { Meanings } from "./meanings.ts";
import { RoleChanges } from "./role-changes.ts";
import { refetchTeam } from "./update.ts";

export async function run({ host, flags }: Invocation): Promise<number> {
  const before = withVerifiedCopy(loadConfig(host, flags));
  const context = createContext(host, before.settings);
  const config = await refetchTeam(context, before);
  for (const warning of config.warnings) host.warn(warning);
  if (config.team) say(host, `Fetched ${config.team.location.label}.`);

  const earlier = await readCachedClaims(context, config);
  const claims = new Map(earlier);
  const renewed = await renewClaims(context, config, claims);
  const idps = validIdps(config);
  const main = idps.find(({ name }) => name === defaultIdpName(config));
  if (main?.kind === "token" && !claims.has(main.name)) {
    await getClaims(context, main, { interactive: false }).then(
      (fetched) => claims.set(main.name, fetched),
      (error) => host.warn(describeError(error)),
    );
  }
  new RoleChanges(host, config).announce(new Meanings(config, earlier), new Meanings(config, claims));
  for (const [idp, latest] of claims) {
    await removeRevokedRoles(context, config, idp, earlier.get(idp) ?? latest, latest);
  }

  const listsRoles = new Set(tokenRoles(config, claims).map(({ idp }) => idp));
  const unrenewed = idps.filter(
    ({ kind, name }) => kind === "login" && listsRoles.has(name) && !renewed.includes(name),
  );
  const lines = [
    ...describeChanges(withRolesIn(before, earlier), withRolesIn(config, claims)),
    ...unrenewed.map(
      (idp) =>
        `Your roles from ${idpLabel(idp)} are those of your last token. If your groups have changed since, run \`${authCommand(idp)}\` and sync again.`,
    ),
    ...missingLogins(config, claims),
  ];
  for (const line of lines) say(host, line);
  await updateProfiles(host, config, claims);
  return 0;
}
