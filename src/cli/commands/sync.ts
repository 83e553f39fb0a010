import { idpFlag, idpLabel, usableIdps } from "../../config/idp.ts";
import { loadConfig } from "../../config/load.ts";
import { createContext } from "../../context.ts";
import { forgetLostRoles } from "../../credentials/lost-roles.ts";
import { claimsAtHand, withRolesIn } from "../../identity/roles/at-hand.ts";
import { renewClaims } from "../../identity/roles/renew-claims.ts";
import { printable } from "../../system/text.ts";
import { type Invocation, print } from "../invocation.ts";
import { updateProfiles } from "../profiles/with-token-roles.ts";
import { describeChanges } from "../team/changes.ts";
import { refetchTeam } from "../team/fetch-team.ts";

export async function run({ host, flags }: Invocation): Promise<number> {
  const before = loadConfig(host, flags);
  const context = createContext(host, before.settings);
  const config = await refetchTeam(context, before);
  for (const warning of config.warnings) host.warn(warning);
  if (config.team) print(printable(`Fetched ${config.team.location.label}.\n`));

  const earlier = await claimsAtHand(context, config);
  const claims = new Map(earlier);
  const renewed = await renewClaims(context, config, claims);
  for (const idp of renewed) await forgetLostRoles(context, config, idp, earlier.get(idp) ?? {}, claims.get(idp) ?? {});
  for (const idp of usableIdps(config).filter(({ kind, name }) => kind === "login" && !renewed.includes(name))) {
    print(
      printable(
        `The roles in your token from ${idpLabel(idp)} were not looked at again: that takes \`oidc2aws auth${idpFlag(idp)}\`, and then sync.\n`,
      ),
    );
  }

  const changes = describeChanges(withRolesIn(before, earlier), withRolesIn(config, claims));
  print(`${changes.join("\n") || "No alias, role or setting has changed."}\n`);
  updateProfiles(host, config, claims);
  return 0;
}
