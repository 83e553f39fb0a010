import { loadConfig } from "./config/load.ts";
import { type Context, createContext } from "./context.ts";
import { resolveChain, resolveCredentials } from "./credentials/resolve.ts";
import { fromFailure, Oidc2awsError, toFailure, usageError } from "./errors.ts";
import { createHost, currentProcess } from "./system/host.ts";

export { type ErrorCode, Oidc2awsError } from "./errors.ts";

export interface FromOidc2awsOptions {
  /** An alias from the config. */
  alias?: string;
  /** Role ARNs or aliases, first to last. */
  roles?: readonly string[];
  /** The path of the config file. */
  config?: string;
  idp?: string;
  region?: string;
  /** Seconds, or text such as `90m`. */
  duration?: number | string;
  flow?: "auto" | "browser" | "device" | "paste";
  cache?: "auto" | "keychain" | "file" | "none";
  /** Limits the last role to the ReadOnlyAccess policy. */
  readOnly?: boolean;
  /** With `false`, a needed login is the error `LOGIN_REQUIRED`. */
  interactive?: boolean;
}

/** The AWS SDK's `AwsCredentialIdentity`, spelt out so that these types need no other package. */
export interface AwsCredentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken: string;
  expiration: Date;
  accountId: string;
}

/** Returns an AWS SDK v3 provider that shares the command's config and cache. Rejects with `Oidc2awsError`. */
export function fromOidc2aws(options: FromOidc2awsOptions): () => Promise<AwsCredentials> {
  const host = createHost(currentProcess({ isCommand: false }), { verbose: false });
  let context: Context | undefined;
  let pending: Promise<AwsCredentials> | undefined;

  async function provide(): Promise<AwsCredentials> {
    checkOptions(options);
    const config = loadConfig(host, options);
    for (const warning of config.warnings) host.warn(warning);
    // Reuse the context: it holds the keychain's key and, with `cache: "none"`, the credentials.
    if (!context || JSON.stringify(context.settings) !== JSON.stringify(config.settings)) {
      context = createContext(host, config.settings);
    }
    const resolving = { interactive: options.interactive !== false };
    const session = await resolveCredentials(
      context,
      await resolveChain(context, config, options, resolving),
      resolving,
    );
    const { expiresAt, ...keys } = session.credentials;
    return { ...keys, expiration: new Date(expiresAt) };
  }

  return () => {
    pending ??= provide()
      .catch((error) => Promise.reject(error instanceof Oidc2awsError ? error : fromFailure(toFailure(error))))
      .finally(() => {
        pending = undefined;
      });
    return pending;
  };
}

/** Checks the options at run time, for callers without TypeScript. */
function checkOptions({ alias, roles }: FromOidc2awsOptions = {}): void {
  const hasAlias = typeof alias === "string" && roles === undefined;
  const hasRoles = alias === undefined && Array.isArray(roles) && roles.every((role) => typeof role === "string");
  if (hasAlias || hasRoles) return;
  throw usageError("fromOidc2aws needs either an alias or roles.", 'Pass { alias: "NAME" } or { roles: [ARN] }.');
}
