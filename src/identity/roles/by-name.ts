import { mainIdp, selectIdp } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { unknownAlias } from "../../config/roles.ts";
import type { AliasFields } from "../../config/schema.ts";
import { closestMatch } from "../../config/suggest.ts";
import { aliasFor, isTokenRoleName, TokenRoleNames, withAliases } from "../../config/token-aliases.ts";
import type { Context } from "../../context.ts";
import { Oidc2awsError, usageError } from "../../errors.ts";
import type { LoginOptions } from "../login/login.ts";
import { authCommand } from "../login/required.ts";
import { missingLogins, readCachedClaims, type TokenClaims, tokenRoles, withRolesIn } from "./cached.ts";

/** Adds the named roles from the ID token to the config. Makes a request only if no cached token has one of them. */
export async function withNamedRoles(
  context: Context,
  config: Config,
  names: readonly string[],
  login: LoginOptions,
): Promise<Config> {
  const claims = await readCachedClaims(context, config);
  const invalidName = names.find((name) => !isTokenRoleName(config, name));
  if (invalidName) throw unknownAlias(withRolesIn(config, claims), invalidName);

  const indexNow = (): TokenRoleNames => new TokenRoleNames(config, tokenRoles(config, claims));
  let index = indexNow();
  let isRenewed = true;
  const isComplete = (): boolean => names.every((name) => index.find(name).length > 0);
  if (!isComplete()) {
    const { renewClaims, getClaims } = await import("./renew-claims.ts");
    const renewed = await renewClaims(context, config, claims);
    index = indexNow();
    const idp = mainIdp(config);
    if (!isComplete() && idp && !renewed.includes(idp.name)) {
      const before = claims.get(idp.name);
      const after = await getClaims(context, idp, login);
      claims.set(idp.name, after);
      isRenewed = idp.kind === "token" || after.iat !== before?.iat;
      index = indexNow();
    }
  }

  const aliasOf = (name: string): [string, AliasFields] => {
    const [first, ...others] = index.find(name);
    if (!first) throw notInToken(config, claims, name, isRenewed);
    if (others.length === 0) return [name, aliasFor(first)];
    const choices = [first, ...others].map((entry) => index.nameOf(entry) ?? entry.role.text);
    throw usageError(`Several roles in your ID token are called ${name}.`, `Name one of: ${choices.join(", ")}.`);
  };
  return withAliases(config, names.map(aliasOf));
}

function notInToken(config: Config, claims: TokenClaims, name: string, isRenewed: boolean): Oidc2awsError {
  const suggestion = closestMatch(name, withRolesIn(config, claims).aliases.keys());
  const hints = suggestion ? [`Did you mean ${suggestion}?`] : [];
  hints.push("`oidc2aws roles` lists your roles.", ...missingLogins(config, claims));
  if (!isRenewed) {
    const auth = authCommand(selectIdp(config));
    hints.push(`The token could not be renewed: if you were just given the role, run \`${auth}\`.`);
  }
  if (config.team) hints.push("If it is a new alias of the team's, run `oidc2aws sync`.");
  const message = `There is no alias "${name}", and your ID token lists no such role.`;
  return new Oidc2awsError("UNKNOWN_ALIAS", message, hints.join(" "));
}
