// `status` and `logout` must work with a faulty config, so they ask the store about what the config cannot tell them.
import { type Invocation, openConfig } from "../../cli/invocation.ts";
import { DEFAULT_REDIRECT_URL, type Idp, idpNamed, idpNames } from "../../config/idp.ts";
import { type Config, emptyConfig } from "../../config/load.ts";
import { type Context, createContext } from "../../context.ts";
import { decodePlain, PLAIN_SUFFIX } from "../../store/entry.ts";

export interface KnownLogins {
  config: Config;
  context: Context;
  /** Why the config could not be loaded, in which case `config` has the defaults. */
  configFault?: unknown;
  /** The config's valid providers, and the stored logins that may belong to its faulty parts. */
  idps: Idp[];
  /** The error of each faulty provider, by name. */
  faults: Map<string, unknown>;
  /** Whether the config or its team file could not be read, so that its providers' names are unknown. */
  isIncomplete: boolean;
}

export function openKnownLogins(invocation: Invocation): KnownLogins {
  const { config, context, configFault } = openConfigOrDefaults(invocation);
  const valid: Idp[] = [];
  const faults = new Map<string, unknown>();
  for (const name of idpNames(config)) {
    try {
      valid.push(idpNamed(config, name));
    } catch (error) {
      faults.set(name, error);
    }
  }
  const isIncomplete = configFault !== undefined || (config.team !== undefined && !config.team.copy);
  const isUnexplained = ({ name }: Idp): boolean =>
    faults.has(name) || (isIncomplete && !valid.some((idp) => idp.name === name));
  const idps = [...valid, ...storedIdps(context).filter(isUnexplained)];
  return { config, context, configFault, idps, faults, isIncomplete };
}

function openConfigOrDefaults(invocation: Invocation): Pick<KnownLogins, "config" | "context" | "configFault"> {
  try {
    return openConfig(invocation);
  } catch (configFault) {
    const { host, flags } = invocation;
    const config = emptyConfig(host, flags);
    return { config, context: createContext(host, config.settings), configFault };
  }
}

/** Rebuilds each stored login's provider from its scope. That is enough to find its entries, but has no client secret. */
function storedIdps({ store: { entries } }: Context): Idp[] {
  const files = entries.names().filter((file) => file.endsWith(`-account${PLAIN_SUFFIX}`));
  return files.flatMap((file): Idp[] => {
    const bytes = entries.read(file);
    const entry = bytes && decodePlain(bytes);
    if (!entry) return [];
    const [name, issuer, clientId] = JSON.parse(entry.key.scope) as [string, string, string];
    const unknown = { clientSecret: undefined, clientAuth: undefined, hostedDomain: undefined };
    const defaults = { redirectUrl: DEFAULT_REDIRECT_URL, scopes: [], authParams: {}, hasServiceAccounts: () => false };
    return [{ kind: "login", name, issuer, clientId, flow: "auto", refresh: true, ...unknown, ...defaults }];
  });
}
