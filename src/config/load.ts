import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { configError, Oidc2awsError, systemCode } from "../errors.ts";
import { CACHE_MODES, type CacheMode } from "../store/store.ts";
import { absolutePath, homeFolder, pathsOf } from "../system/files/paths.ts";
import { decodePath } from "../system/files/plain-path.ts";
import { readAtMost } from "../system/files/read.ts";
import type { Machine } from "../system/host.ts";
import type { BrowserSetting } from "../system/process/browser.ts";
import type { Aliases } from "./aliases.ts";
import { decodeText } from "./decode.ts";
import { type ConfigDocument, readDocument } from "./document.ts";
import { atKey, invalidAt } from "./location.ts";
import { fromFile, fromOverride, type Overrides, oneOf } from "./overrides.ts";
import type { TeamCopy } from "./team/copy.ts";
import { JOIN_HINT, type TeamLocation, teamLocation } from "./team/location.ts";
import { mergeTeam } from "./team/merge.ts";
import { readCopy } from "./team/stored.ts";

export const MAX_CONFIG_BYTES = 4 * 1024 * 1024;
const DEFAULT_LOGIN_SECONDS = 5 * 60;
const MAX_LOGIN_SECONDS = 24 * 3600;

/** The settings that apply to every provider and role. Plain data, so that it can be sent to the login worker. */
export interface Settings {
  home: string;
  cache: CacheMode;
  browser: BrowserSetting | undefined;
  loginTimeoutMs: number;
  caBundle: string | undefined;
}

export interface Config extends ConfigDocument {
  file: string;
  machine: Machine;
  overrides: Overrides;
  settings: Settings;
  team: Team | undefined;
}

export interface Team {
  location: TeamLocation;
  /** Undefined before this config's first `join`, and if the copy is damaged or not to be trusted. */
  copy: TeamCopy | undefined;
  /** The user's own config, without the team's keys. */
  own: ConfigDocument;
}

export function configPath(machine: Machine, overrides: Overrides): string {
  const named = overrides.config || machine.env.OIDC2AWS_CONFIG;
  if (named) return absolutePath(machine, decodePath(named, machine.platform));
  const paths = pathsOf(machine.platform);
  const usual = paths.join(homeFolder(machine), "oidcconfig");
  if (machine.env.OIDC2AWS_HOME || existsSync(usual)) return usual;
  // Ignore a relative XDG_CONFIG_HOME, which would make the config depend on the working folder.
  const { XDG_CONFIG_HOME = "" } = machine.env;
  const base = paths.isAbsolute(XDG_CONFIG_HOME) ? XDG_CONFIG_HOME : absolutePath(machine, "~/.config");
  const xdg = paths.join(base, "oidc2aws", "oidcconfig");
  return existsSync(xdg) ? xdg : usual;
}

export function loadConfig(machine: Machine, overrides: Overrides): Config {
  return parseConfig(machine, overrides, readConfigBytes(configPath(machine, overrides)));
}

/** Returns the aliases in the user's own config, or none if it cannot be read. */
export function ownAliases(machine: Machine, config: string | undefined): Aliases {
  try {
    const file = configPath(machine, { config });
    return readDocument({ file, text: decodeText(readConfigBytes(file)).text }).aliases;
  } catch {
    return new Map();
  }
}

/** Returns a config with only the defaults, for commands that can work without a file. */
export function emptyConfig(machine: Machine, overrides: Overrides): Config {
  return parseConfig(machine, overrides, Buffer.alloc(0));
}

export function readConfigBytes(file: string): Buffer {
  let bytes: Buffer | undefined;
  try {
    bytes = readAtMost(file, MAX_CONFIG_BYTES);
  } catch (error) {
    if (systemCode(error) === "ENOENT") {
      throw new Oidc2awsError(
        "CONFIG_MISSING",
        `There is no config at ${file}.`,
        "Run `oidc2aws init` to create it, or `oidc2aws join URL` if your team has a file.",
      );
    }
    const message = `Cannot read the config ${file}: ${systemCode(error)}.`;
    throw configError(message, "It must be a file that you may read.");
  }
  if (bytes) return bytes;
  const message = `The config ${file} is over the limit of 4 MB.`;
  throw configError(message, "Check that this is the right file.");
}

export function parseConfig(machine: Machine, overrides: Overrides, bytes: Buffer): Config {
  const file = configPath(machine, overrides);
  const { text, encoding } = decodeText(bytes);
  const document = readDocument({ file, text });
  if (
    encoding === "windows-1252" &&
    /[^\0-\x7f]/.test(JSON.stringify([document.top, ...document.idps, ...document.aliases]))
  ) {
    document.warnings.push(`${file} is not UTF-8, so its accented values were read as Windows-1252. Save it as UTF-8.`);
  }
  document.warnings.push(...document.faults);
  const settings = buildSettings(document, machine, overrides);
  const config: Config = { ...document, file, machine, overrides, settings, team: undefined };
  const setting = fromFile(atKey(document.root, "Team"), document.top.Team);
  if (!setting) return config;

  const location = teamLocation(machine, setting, dirname(file));
  return withTeam(config, location, readCopy(machine, settings.home, file, location));
}

/** Returns the config merged with this copy of its team file, replacing any earlier copy. */
export function withTeam(config: Config, location: TeamLocation, copy: TeamCopy | undefined): Config {
  const own = config.team?.own ?? config;
  const missing = `There is no copy of the team file ${location.label} for this config, or it is damaged. ${JOIN_HINT}`;
  const document = copy ? mergeTeam(own, copy, location.label) : { ...own, warnings: [...own.warnings, missing] };
  return { ...config, ...document, team: { location, copy, own } };
}

/** Resolves a path relative to the config file, since our working folder is the calling program's. */
export function pathInConfig({ root }: ConfigDocument, machine: Machine, path: string): string {
  return absolutePath(machine, path, dirname(root.source.file));
}

function buildSettings(document: ConfigDocument, machine: Machine, overrides: Overrides): Settings {
  const { top, root } = document;
  const { env } = machine;
  const cache =
    fromOverride("--cache", overrides.cache) ??
    fromOverride("OIDC2AWS_CACHE", env.OIDC2AWS_CACHE) ??
    fromFile(atKey(root, "Cache"), top.Cache);
  const loginSeconds = top.LoginTimeout ?? DEFAULT_LOGIN_SECONDS;
  if (loginSeconds > MAX_LOGIN_SECONDS) {
    throw invalidAt(atKey(root, "LoginTimeout"), "LoginTimeout must be 24h or less.");
  }
  const configuredBundle = top.CaBundle && pathInConfig(document, machine, top.CaBundle);
  return {
    home: homeFolder(machine),
    cache: oneOf(CACHE_MODES, cache) ?? "auto",
    browser: top.Browser,
    loginTimeoutMs: loginSeconds * 1000,
    caBundle: env.AWS_CA_BUNDLE ? absolutePath(machine, env.AWS_CA_BUNDLE) : configuredBundle,
  };
}
