import { isAmong, RESERVED_NAMES } from "../../cli/arguments/command-names.ts";
import type { Flags } from "../../cli/arguments/flags.ts";
import type { NewAlias, NewProvider } from "../../config/append.ts";
import { aliasChains } from "../../config/chain.ts";
import { trimPasted } from "../../config/fields.ts";
import { DEFAULT_IDP, FLOWS, idpNames, parseRedirectUrl, selectIdp, validIdps } from "../../config/idp.ts";
import { parseIssuer } from "../../config/issuer.ts";
import type { Config } from "../../config/load.ts";
import { fromOverride, oneOf } from "../../config/overrides.ts";
import { roleArgument } from "../../config/roles.ts";
import { usageError } from "../../errors.ts";
import { hasPlaceholder, OTHER_PROVIDER, PRESETS, type Preset } from "./presets.ts";

/** What `init` has to add to the config. */
export interface Additions {
  provider?: NewProvider;
  alias?: NewAlias;
  /** The name of the provider, whether it is new or not. */
  idp: string;
}

export function presetOf(provider: string): Preset | undefined {
  const name = provider.trim().toLowerCase();
  return Object.entries(PRESETS).find(([key, { label }]) => name === key || name === label.toLowerCase())?.[1];
}

/** Returns the issuer for `--provider`, which is a URL or a preset with a fixed issuer. */
export function issuerOf(provider: string): string {
  const preset = presetOf(provider);
  const value = preset?.issuer ?? trimPasted(provider);
  if (hasPlaceholder(value)) {
    const message = `Give the issuer URL with your own values in it: ${value}`;
    throw usageError(message, preset?.registration.join("\n  "));
  }
  const hint = `Give the issuer URL, or one of: ${Object.keys(PRESETS).join(", ")}.`;
  return parseIssuer({ value, refuse: (complaint) => usageError(`The provider ${complaint}.`, hint) });
}

export function redirectUrlOf({ redirectUrl = "" }: Flags): string | undefined {
  const given = fromOverride("--redirect-url", trimPasted(redirectUrl));
  return given && parseRedirectUrl(given);
}

export function checkAliasName(name: string, config: Config): void {
  if (!/^\w[\w.@+-]*$/.test(name)) throw usageError("An alias name takes letters, digits and _.@+-", "Choose another.");
  if (isAmong(RESERVED_NAMES, name)) {
    throw usageError(`"${name}" is the name of a command.`, "Choose another name for the alias.");
  }
  if (config.aliases.has(name)) {
    throw usageError(
      `The alias "${name}" exists, and init changes nothing that is there.`,
      `Choose another name, or edit ${config.file}.`,
    );
  }
}

export function planAdditions(config: Config, flags: Flags): Additions {
  const providerFlags = [flags.provider, flags.clientId, flags.clientSecret, flags.redirectUrl, flags.flow];
  const namesProvider = providerFlags.some(Boolean) || idpNames(config).length === 0;
  const { provider, idp } = namesProvider
    ? planProvider(config, flags)
    : { provider: undefined, idp: selectIdp(config).name };
  if (!flags.alias && !flags.role && !flags.region) {
    if (namesProvider) return { provider, idp };
    throw usageError(
      "There is nothing to add.",
      "Give --alias and --role, or --provider and --client-id; or run it in a terminal.",
    );
  }
  if (!flags.role) throw usageError(`${flags.alias ? "--alias" : "--region"} needs a role.`, "Add --role ARN.");

  const roles = flags.role.map(roleArgument);
  const name = flags.alias?.trim() || (roles.at(-1)?.name as string);
  const arns = roles.map(({ text }) => text);
  const existing = aliasChains(config).get(name);
  const isThere =
    existing &&
    !(existing instanceof Error) &&
    existing.idp.name === idp &&
    (flags.region ?? existing.region) === existing.region;
  if (isThere && existing.hops.map(({ role }) => role.text).join() === arns.join()) return { provider, idp };
  checkAliasName(name, config);
  const alias = { name, roles: arns, idp: idp === DEFAULT_IDP ? undefined : idp, region: flags.region };
  return { provider, idp, alias };
}

function planProvider(config: Config, flags: Flags): Pick<Additions, "provider" | "idp"> {
  if (!flags.provider) {
    throw usageError(
      "init needs a provider.",
      `Give --provider (an issuer URL, or one of: ${Object.keys(PRESETS).join(", ")}) and --client-id; or run it in a terminal.`,
    );
  }
  const issuer = issuerOf(flags.provider);
  const preset = Object.values(PRESETS).find((candidate) => candidate.issuer === issuer) ?? OTHER_PROVIDER;
  const clientId = trimPasted(flags.clientId ?? "");
  const clientSecret = trimPasted(flags.clientSecret ?? "") || undefined;
  const redirectUrl = redirectUrlOf(flags);
  const flow = oneOf(FLOWS, fromOverride("--flow", flags.flow));
  const names = idpNames(config);
  const logins = validIdps(config).filter((idp) => idp.kind === "login");
  const sameClient = logins.filter((idp) => idp.issuer === issuer && idp.clientId === clientId);
  const same = sameClient.find((idp) => (flags.idp ?? idp.name) === idp.name);
  const differs = (given: string | undefined, present: string | undefined): boolean =>
    Boolean(given) && given !== present;
  if (same && (differs(clientSecret, same.clientSecret) || differs(redirectUrl, same.redirectUrl))) {
    throw usageError(
      `That client is in the config with another ${differs(clientSecret, same.clientSecret) ? "secret" : "redirect URL"}, and init changes nothing that is there.`,
      `Edit ${config.file}.`,
    );
  }
  if (same) return { idp: same.name };
  if (!clientId || (preset.needsSecret && !clientSecret)) {
    throw usageError(`init needs ${clientId ? "--client-secret" : "--client-id"}.`, preset.registration.join("\n  "));
  }

  // Top-level keys can be appended only to a file that has no table yet.
  const isTopLevelFree = names.length === 0 && !/^\s*\[/m.test(config.root.source.text);
  const name = flags.idp || (isTopLevelFree ? DEFAULT_IDP : freeName(issuer, names));
  if (names.includes(name) || (name === DEFAULT_IDP && !isTopLevelFree)) {
    throw usageError(`The provider name "${name}" is taken.`, "Choose another with --idp NAME.");
  }
  return { idp: name, provider: { name, issuer, clientId, clientSecret, redirectUrl, flow } };
}

function freeName(issuer: string, taken: readonly string[]): string {
  const label = new URL(issuer).hostname.split(".").at(-2) ?? "";
  const stem = /^[a-z]/.test(label) ? label : "local";
  let name = stem;
  for (let number = 2; taken.includes(name); number++) name = `${stem}${number}`;
  return name;
}
