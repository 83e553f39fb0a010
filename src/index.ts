import { loadConfig } from "./config/load.ts";
import { type Context, createContext } from "./context.ts";
import { resolveChain, resolveCredentials } from "./credentials/resolve.ts";
import { Oidc2awsError, toFailure, usageError } from "./errors.ts";
import { createHost, currentProcess } from "./system/host.ts";
import { sanitize } from "./system/text.ts";

export { type ErrorCode, Oidc2awsError } from "./errors.ts";

const PRELOAD_AFTER_MS = 1000;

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

  // In a program that goes on running, load the rest of our code before an upgrade can replace it.
  const preload = (): Promise<void> => import("./credentials/preload.ts").then((module) => module.preloadRenewal());
  setTimeout(() => preload().catch(() => {}), PRELOAD_AFTER_MS).unref();

  async function provide(): Promise<AwsCredentials> {
    checkOptions(options);
    const config = loadConfig(host, options);
    for (const warning of config.warnings) host.warn(warning);
    // Reuse the context: it holds the keychain's key and, with `cache: "none"`, the credentials.
    if (!context || JSON.stringify(context.settings) !== JSON.stringify(config.settings)) {
      context = createContext(host, config.settings);
    }
    context.externalTokens.clear();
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
      .catch((error) => Promise.reject(error instanceof Oidc2awsError ? error : unexpectedError(error)))
      .finally(() => {
        pending = undefined;
      });
    return pending;
  };
}

// The properties of a plain error and of Node's system errors. Any other may hold a request, a reply or a token.
const SAFE_ERROR_PROPERTIES = ["name", "message", "stack", "code", "errno", "syscall", "path", "dest"];

/** Wraps an error that is not ours. Its `cause` is that error or, if that might hold a secret, a copy without it. */
function unexpectedError(error: unknown): Oidc2awsError {
  const { message: original } = toFailure(error);
  const message = sanitize(original);
  if (!(error instanceof Error)) return new Oidc2awsError("SYSTEM", message, undefined, { cause: message });
  const hasOnlySafeProperties = Reflect.ownKeys(error).every((key) => SAFE_ERROR_PROPERTIES.includes(String(key)));
  if (hasOnlySafeProperties && message === original) {
    return new Oidc2awsError("SYSTEM", message, undefined, { cause: error });
  }
  const { name, code, stack = "" } = error as NodeJS.ErrnoException;
  const frames = stack.replace(original, "").match(/\n +at .*/g) ?? [];
  const cause = Object.assign(new Error(message), { name, code, stack: `${name}: ${message}${frames.join("")}` });
  return new Oidc2awsError("SYSTEM", message, undefined, { cause });
}

/** Checks the options at run time, for callers without TypeScript. */
function checkOptions({ alias, roles }: FromOidc2awsOptions = {}): void {
  const hasAlias = typeof alias === "string" && roles === undefined;
  const hasRoles = alias === undefined && Array.isArray(roles) && roles.every((role) => typeof role === "string");
  if (hasAlias || hasRoles) return;
  throw usageError("fromOidc2aws needs either an alias or roles.", 'Pass { alias: "NAME" } or { roles: [ARN] }.');
}
