import { explainBadArn, parseAnyRoleArn, type RoleArn } from "../aws/arn.ts";
import type { HopOptions } from "../aws/hop.ts";
import { Oidc2awsError, usageError } from "../errors.ts";
import { formatList } from "../system/text.ts";
import type { Config } from "./load.ts";
import { atKey, type ConfigLocation, invalidAt } from "./location.ts";
import { type AliasFields, HOP_KEYS, type HopFields } from "./schema.ts";
import { closestMatch } from "./suggest.ts";

const MAX_NAMES_SHOWN = 8;
const OPTION_KEYS = Object.keys(HOP_KEYS).filter((key) => key !== "arn") as (keyof HopOptions)[];

/** The roles that a caller asks for. */
export interface RoleRequest {
  /** ARNs or alias names. */
  roles?: readonly string[];
  /** Wins over `roles`. */
  alias?: string;
  sourceRole?: string;
}

export interface Alias {
  name: string;
  fields: AliasFields;
  location: ConfigLocation;
}

/** One role of a request, before defaults and limits are applied. */
export interface Step {
  role: RoleArn;
  options: HopOptions;
  /** The alias that it came from. Undefined for an ARN on the command line. */
  alias?: Alias;
}

export function expandRoles(config: Config, { roles = [], alias, sourceRole }: RoleRequest): Step[] {
  const named = alias ? stepsOfAlias(config, alias) : roles.flatMap((role) => stepsOf(config, role));
  return [...(sourceRole ? stepsOf(config, sourceRole) : []), ...named];
}

export function noRoleGiven(): Oidc2awsError {
  return usageError(
    "No role was given.",
    "Name an alias or a role ARN. `oidc2aws roles` lists yours, and `oidc2aws --help` has examples.",
  );
}

export function roleArgument(text: string): RoleArn {
  const role = parseAnyRoleArn(text.trim());
  if (role) return role;
  const { problem, hint } = explainBadArn(text.trim());
  throw usageError(problem, hint);
}

export function looksLikeArn(word: string): boolean {
  return /^\s*arn:|:role\//i.test(word);
}

/** Lists the names in a request that can only be roles from the ID token, such as `prod/admin`. */
export function tokenNamesIn(config: Config, { roles = [], alias, sourceRole = "" }: RoleRequest): string[] {
  const words = [sourceRole, ...(alias ? [alias] : roles)];
  return words.filter((word) => word.includes("/") && !looksLikeArn(word) && !config.aliases.has(word));
}

function stepsOf(config: Config, word: string): Step[] {
  const isArn = !config.aliases.has(word) && looksLikeArn(word);
  return isArn ? [{ role: roleArgument(word), options: {} }] : stepsOfAlias(config, word);
}

function stepsOfAlias(config: Config, name: string): Step[] {
  const fields = config.aliases.get(name);
  if (!fields) throw unknownAlias(config, name);
  if (fields.fault) throw fields.fault;
  const alias: Alias = { name, fields, location: atKey(atKey(config.root, "alias"), name) };

  const step = (key: string, hop: HopFields): Step => {
    const location = atKey(alias.location, key);
    if (hop.arn === undefined) {
      const hint = `Add arn = "arn:aws:iam::123456789012:role/NAME". A name with a dot needs quotes: [alias."a.b"].`;
      throw invalidAt(location, `Alias ${name} has a role without an arn.`, hint);
    }
    const role = parseAnyRoleArn(hop.arn);
    if (role) return { role, options: optionsOf(hop), alias };
    const { problem, hint } = explainBadArn(hop.arn);
    throw invalidAt(location, `In ${key} of alias ${name}: ${problem}`, hint);
  };

  const { roleChain, sourceRole } = fields;
  if (!roleChain) return [...(sourceRole ? [step("sourceRole", { arn: sourceRole })] : []), step("arn", fields)];
  const last = roleChain.length - 1;
  return roleChain.map((hop, index) => step("roleChain", index === last ? { ...optionsOf(fields), ...hop } : hop));
}

function optionsOf(fields: HopFields): HopOptions {
  return Object.fromEntries(OPTION_KEYS.filter((key) => fields[key] !== undefined).map((key) => [key, fields[key]]));
}

/** Creates the error for an unknown alias. `commands` are further names that it may be a typo for. */
export function unknownAlias(config: Config, name: string, commands: readonly string[] = []): Oidc2awsError {
  const { aliases, file, team } = config;
  const names = [...aliases.keys()];
  const suggestion = closestMatch(name, [...names, ...commands]);
  // The names of roles from the token that have this word as their account or role.
  const whole = names.filter((other) => other.split("/").includes(name));
  let hint = `Add it with \`oidc2aws init\`, or give a role ARN.`;
  if (whole.length > 0) hint = `Give the whole name: ${formatList(whole, MAX_NAMES_SHOWN)}.`;
  else if (suggestion) hint = `Did you mean ${aliases.has(suggestion) ? suggestion : `\`oidc2aws ${suggestion}\``}?`;
  else if (names.length > MAX_NAMES_SHOWN) {
    hint = "`oidc2aws roles` lists your roles, and `oidc2aws --help` the commands.";
  } else if (names.length > 0) hint = `Your roles are: ${names.join(", ")}. \`oidc2aws --help\` lists the commands.`;
  if (team) hint += ` If the team has just added it, run \`oidc2aws ${team.copy ? "sync" : "join"}\`.`;
  const message = `There is no alias "${name}" in ${file}${team ? " or the team file" : ""}.`;
  return new Oidc2awsError("UNKNOWN_ALIAS", message, hint);
}
