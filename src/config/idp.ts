import { parseSecureUrl } from "../system/network/url.ts";
import { isBareWord, quotePosix } from "../system/process/words.ts";
import { parseIssuer } from "./issuer.ts";
import { type Config, pathInConfig } from "./load.ts";
import { atKey, type ConfigLocation, invalidAt } from "./location.ts";
import { fromFile, fromOverride, oneOf, type Sourced } from "./overrides.ts";
import type { ProviderFields } from "./schema.ts";
import { closestMatch } from "./suggest.ts";
import { JOIN_HINT } from "./team/location.ts";

export const FLOWS = ["auto", "browser", "device", "paste"] as const;
export type Flow = (typeof FLOWS)[number];

/** The name of the provider whose keys are at the top level of the file. */
export const DEFAULT_IDP = "default";
export const DEFAULT_REDIRECT_URL = "http://localhost:9999/code";

const CLIENT_AUTHS = ["post", "basic"] as const;
const TOKEN_KEYS = ["TokenFile", "TokenEnv", "TokenCommand", "TokenFrom"] as const;
// AuthParams may not set these: the login's security depends on them.
const RESERVED_PARAMS = /^(client_id|redirect_uri|response_type|response_mode|state|nonce|code_challenge(_method)?)$/;

/** A provider that the user logs in to. */
export interface LoginIdp {
  kind: "login";
  name: string;
  /** The issuer without a final slash. Discovery gives the provider's own spelling. */
  issuer: string;
  clientId: string;
  clientSecret: string | undefined;
  /** How to send the client secret. If undefined, both ways are tried. */
  clientAuth: (typeof CLIENT_AUTHS)[number] | undefined;
  hostedDomain: string | undefined;
  redirectUrl: string;
  scopes: string[];
  authParams: Record<string, string>;
  flow: Flow;
  refresh: boolean;
  /** Tests whether any alias of this provider has a `serviceAccount`. It reads them all, so a cache hit must not call it. */
  hasServiceAccounts(): boolean;
}

export type TokenSource =
  | { key: "TokenFile"; path: string }
  | { key: "TokenEnv"; variable: string }
  | { key: "TokenCommand"; command: string[] }
  | { key: "TokenFrom"; audience: string };

/** A provider whose ID token comes from outside: a file, a variable, a command or a CI system. */
export interface TokenIdp {
  kind: "token";
  name: string;
  source: TokenSource;
}

export type Idp = LoginIdp | TokenIdp;

export function idpNames({ top, idps }: Config): string[] {
  return [...new Set([...(hasTopLevelIdp(top) ? [DEFAULT_IDP] : []), ...idps.keys()])];
}

/** Returns the name of the provider for an alias that names none: the top-level or only one. It may not exist. */
export function defaultIdpName({ top, idps }: Config): string {
  const [only = DEFAULT_IDP] = hasTopLevelIdp(top) || idps.size > 1 ? [] : idps.keys();
  return only;
}

function hasTopLevelIdp(top: ProviderFields): boolean {
  return Boolean(top.Provider || top.ClientID || TOKEN_KEYS.some((key) => top[key]));
}

/** Lists the providers that are configured correctly, and passes each of the others' errors to `onFault`. */
export function validIdps(config: Config, onFault?: (error: unknown) => void): Idp[] {
  return idpNames(config).flatMap((name) => {
    try {
      return [idpNamed(config, name)];
    } catch (error) {
      onFault?.(error);
      return [];
    }
  });
}

/** Returns what messages call a provider: its host, or its name if it has no issuer. */
export function idpLabel(idp: Idp): string {
  return idp.kind === "login" ? new URL(idp.issuer).host : idp.name;
}

/** Returns the `--idp` flag that a suggested command needs to select this provider. */
export function idpFlag({ name }: Pick<Idp, "name">): string {
  if (name === DEFAULT_IDP) return "";
  // Prefer double quotes, which work in every shell and cmd if the name has nothing to expand.
  return ` --idp ${!isBareWord(name) && /^[\w \xa1-\u1fff.-]+$/.test(name) ? `"${name}"` : quotePosix(name)}`;
}

/** Returns the provider that `--idp` names, else `wanted`, else the top-level or only one. */
export function selectIdp(config: Config, wanted?: Sourced<string>): Idp {
  const exists = (name: string): boolean =>
    config.idps.has(name) || (name === DEFAULT_IDP && hasTopLevelIdp(config.top));
  const choice = fromOverride("--idp", config.overrides.idp) ?? wanted;
  if (choice && !exists(choice.value)) {
    const suggestion = closestMatch(choice.value, idpNames(config));
    const hint = suggestion ? `Did you mean ${suggestion}?` : `Add [idp.${choice.value}] to ${config.file}.`;
    throw choice.refuse(`names the unknown provider "${choice.value}"`, hint);
  }
  const name = choice?.value ?? defaultIdpName(config);
  if (config.idps.size > 1 && !exists(name)) {
    const message = `There are several providers (${idpNames(config).join(", ")}) and none at the top level.`;
    throw invalidAt(config.root, message, 'Choose one with --idp NAME, or with idp = "NAME" in the alias.');
  }
  return idpNamed(config, name);
}

/** Returns the provider for a command that has no role, or undefined if there are several and no default. */
export function mainIdp(config: Config): Idp | undefined {
  const names = idpNames(config);
  return config.overrides.idp || names.length <= 1 || names.includes(DEFAULT_IDP) ? selectIdp(config) : undefined;
}

export function idpNamed(config: Config, name: string): Idp {
  const table = config.idps.get(name);
  if (table?.fault) throw table.fault;
  const location = table ? atKey(atKey(config.root, "idp"), name) : config.root;
  if (table && name === DEFAULT_IDP && config.top.Provider) {
    throw invalidAt(location, `"${DEFAULT_IDP}" is the name of the top-level provider.`, "Rename this one.");
  }
  const source = tokenSource(config, table ?? config.top, location);
  return source ? { kind: "token", name, source } : loginIdp(config, name, table ?? config.top, location);
}

function tokenSource(config: Config, fields: ProviderFields, location: ConfigLocation): TokenSource | undefined {
  const [first, second] = TOKEN_KEYS.filter((key) => fields[key]);
  if (second) throw invalidAt(atKey(location, second), `${first} and ${second} are both set.`, "Keep one of them.");
  if (fields.TokenFile) return { key: "TokenFile", path: pathInConfig(config, config.machine, fields.TokenFile) };
  if (fields.TokenCommand) return { key: "TokenCommand", command: fields.TokenCommand };
  if (fields.TokenEnv) {
    if (/^[A-Za-z_]\w*$/.test(fields.TokenEnv)) return { key: "TokenEnv", variable: fields.TokenEnv };
    throw invalidAt(atKey(location, "TokenEnv"), "TokenEnv must be the name of a variable, without $.");
  }
  const service = oneOf(["github-actions"], fromFile(atKey(location, "TokenFrom"), fields.TokenFrom));
  return service && { key: "TokenFrom", audience: fields.Audience ?? "sts.amazonaws.com" };
}

function loginIdp(config: Config, name: string, fields: ProviderFields, location: ConfigLocation): LoginIdp {
  const provider = fromFile(atKey(location, "Provider"), fields.Provider);
  if (!provider || !fields.ClientID) {
    const where = location.path.length > 0 ? `in [idp.${name}]` : "at the top of the file";
    throw invalidAt(
      location,
      `${provider ? "ClientID" : "Provider"} is missing ${where}.`,
      config.team && !config.team.copy
        ? JOIN_HINT
        : "A login needs Provider and ClientID; `oidc2aws init` asks for them.",
    );
  }
  const reserved = Object.keys(fields.AuthParams ?? {}).find((param) => RESERVED_PARAMS.test(param));
  if (reserved) throw invalidAt(atKey(location, "AuthParams"), `AuthParams cannot set ${reserved}.`, "Remove it.");
  const flow =
    fromOverride("--flow", config.overrides.flow) ??
    fromOverride("OIDC2AWS_FLOW", config.machine.env.OIDC2AWS_FLOW) ??
    fromFile(atKey(location, "Flow"), fields.Flow);

  return {
    kind: "login",
    name,
    issuer: parseIssuer(provider),
    clientId: fields.ClientID,
    clientSecret: fields.ClientSecret,
    clientAuth: oneOf(CLIENT_AUTHS, fromFile(atKey(location, "ClientAuth"), fields.ClientAuth)),
    hostedDomain: fields.HostedDomain,
    redirectUrl: parseRedirectUrl(fromFile(atKey(location, "RedirectURL"), fields.RedirectURL)),
    scopes: [fields.Scopes ?? "openid email"].flat().flatMap((scopes) => scopes.match(/[^\s,]+/g) ?? []),
    authParams: fields.AuthParams ?? {},
    flow: oneOf(FLOWS, flow) ?? "auto",
    refresh: fields.Refresh ?? true,
    hasServiceAccounts: () => hasServiceAccounts(config, name),
  };
}

function hasServiceAccounts(config: Config, name: string): boolean {
  const fallback = defaultIdpName(config);
  return [...config.aliases.values()].some(({ serviceAccount, idp = fallback }) => serviceAccount && idp === name);
}

export function parseRedirectUrl(redirect: Sourced<string> | undefined): string {
  if (!redirect) return DEFAULT_REDIRECT_URL;
  const url = parseSecureUrl(redirect.value);
  const isListenedOn = url && /^(localhost|127\.0\.0\.1|\[::1\])$/.test(url.hostname);
  if (isListenedOn && url.protocol === "http:" && !url.search && !url.hash) return redirect.value;
  throw redirect.refuse(
    "must be an http URL on localhost, 127.0.0.1 or [::1], without a query",
    `The default is ${DEFAULT_REDIRECT_URL}; port 0 means any free port.`,
  );
}
