// Docker's credential helper protocol.
import { ownVersion } from "../../cli/installation.ts";
import { type Invocation, openConfig, remark, resolveOptions } from "../../cli/invocation.ts";
import { type Config, loadConfig } from "../../config/load.ts";
import { createContext } from "../../context.ts";
import { describeError, hasCode, toFailure, usageError } from "../../errors.ts";
import { readInputAtMost } from "../../system/files/read.ts";
import type { Host } from "../../system/host.ts";
import { parseObject, printable } from "../../system/text.ts";
import { parseEcrHost, registryHost } from "./hosts.ts";
import { cachedHosts, forgetPasswords, resolvePassword } from "./password.ts";
import { describeRole, listedRegistries, noRoleFor, Registries, type ShellRole } from "./registries.ts";

// Docker 28 and other clients compare the output with these two texts. After the first, they pull without a login.
const NOT_FOUND = "credentials not found in native keychain";
const NO_SERVER = "no credentials server URL";
const MAX_INPUT_BYTES = 64 * 1024;

/** Each verb resolves to the line to print, if any. */
const VERBS = new Map(Object.entries({ get, store, erase, list, version: ownVersion }));

/** Runs a verb. As the protocol requires, every failure is exit status 1 with the message on stdout. */
export async function runHelper(invocation: Invocation, name: string, extra: string[]): Promise<number> {
  const { stdout } = invocation.host;
  try {
    const verb = VERBS.get(name);
    if (!verb || extra.length > 0) {
      throw usageError(
        "docker-credential takes install or uninstall, or one of Docker's words: get, store, erase or list.",
        "Run `oidc2aws docker-credential install`. Docker then calls it, with the registry on stdin.",
      );
    }
    const answer = await verb(invocation);
    if (answer) stdout.write(`${answer}\n`);
    return 0;
  } catch (error) {
    stdout.write(`${printable(describeError(error))}\n`);
    return 1;
  }
}

async function get(invocation: Invocation): Promise<string> {
  const server = await readServer(invocation.host);
  const opened = await openRegistry(invocation, server);
  if (!opened) throw new Error(NOT_FOUND);
  const { registries, host } = opened;
  const options = resolveOptions(invocation.flags);
  // For a build, docker-py 7 asks about every registry in the config, and aborts on any other failure than this.
  const notFound = (reason: unknown): Error => {
    invocation.host.warn(describeError(reason));
    return new Error(NOT_FOUND);
  };
  try {
    const access = await registries.findAccess(host, options);
    if (!access) throw notFound(noRoleFor(host));
    const { username, password } = await resolvePassword(registries.context, access, options);
    await registries.warnOfOtherRole(access);
    return JSON.stringify({ ServerURL: server, Username: username, Secret: password });
  } catch (error) {
    const isLoggedOut = hasCode(error, "LOGIN_REQUIRED", "LOGIN_FAILED", "LOGIN_TIMEOUT", "FLOW_UNAVAILABLE");
    throw isLoggedOut ? notFound(error) : error;
  }
}

/** Accepts a script's `docker login` to a registry that `get` serves. Refuses any other, which would be lost. */
async function store(invocation: Invocation): Promise<undefined> {
  const { ServerURL } = parseObject(await readInput(invocation.host)) ?? {};
  if (typeof ServerURL !== "string") throw usageError("store takes JSON with a ServerURL on stdin.");
  if (!ServerURL.trim()) throw new Error(NO_SERVER);
  const opened = await openRegistry(invocation, ServerURL.trim());
  if (!opened) {
    throw usageError(
      "oidc2aws serves ECR alone, and cannot keep a login for this registry.",
      "In Docker's config.json, name oidc2aws only in credHelpers, and only for ECR's hosts.",
    );
  }
  const access = await opened.registries.requireAccess(opened.host);
  const role = access ? describeRole(access.chain) : "a role from your ID token";
  remark(invocation.host, `oidc2aws does not keep this password. Docker will use ${role} for ${opened.host}.`);
}

/** Removes the cached passwords of every role. Like a logout, it needs no login and never fails on the config. */
async function erase(invocation: Invocation): Promise<undefined> {
  const host = registryHost(await readServer(invocation.host));
  const config = configIfValid(invocation);
  if (host && config) await forgetPasswords(createContext(invocation.host, config.settings), config, host);
}

async function list(invocation: Invocation): Promise<string> {
  const config = configIfValid(invocation);
  if (!config) return "{}";
  const registries = new Registries(createContext(invocation.host, config.settings), config);
  const cached = await cachedHosts(registries.context, config);
  const hosts = [...registries.listed.keys(), ...cached.filter((host) => registries.isServed(host))];
  return JSON.stringify(Object.fromEntries(hosts.map((host) => [host, "AWS"])));
}

/** Loads the config for a registry that we serve. For any other, returns undefined without an error or warning. */
async function openRegistry(
  invocation: Invocation,
  server: string,
): Promise<{ registries: Registries; host: string } | undefined> {
  const host = registryHost(server);
  if (!host || !(parseEcrHost(host) || isListed(invocation, host))) return undefined;
  const { context, config } = openConfig(invocation);
  return { registries: new Registries(context, config, await shellRoleOf(config)), host };
}

function isListed(invocation: Invocation, host: string): boolean {
  const config = configIfValid(invocation);
  return config !== undefined && listedRegistries(config).has(host);
}

/** Returns the role of the `exec` that runs Docker, or else that of the selected profile. */
async function shellRoleOf(config: Config): Promise<ShellRole | undefined> {
  const { OIDC2AWS_ROLE, OIDC2AWS_READ_ONLY, AWS_PROFILE, AWS_DEFAULT_PROFILE } = config.machine.env;
  if (OIDC2AWS_ROLE || OIDC2AWS_READ_ONLY) return { label: OIDC2AWS_ROLE, isReadOnly: Boolean(OIDC2AWS_READ_ONLY) };
  return AWS_PROFILE || AWS_DEFAULT_PROFILE ? (await import("./profile-role.ts")).roleOfProfile(config) : undefined;
}

function configIfValid({ host, flags }: Invocation): Config | undefined {
  try {
    return loadConfig(host, flags);
  } catch (error) {
    host.trace(toFailure(error).message);
    return undefined;
  }
}

async function readServer(host: Host): Promise<string> {
  const server = (await readInput(host)).trim();
  if (!server) throw new Error(NO_SERVER);
  return server;
}

async function readInput({ stdin }: Host): Promise<string> {
  if (stdin.isTerminal()) {
    const hint = "Docker calls it; to try it, pipe a registry's host into it.";
    throw usageError("docker-credential reads from a pipe.", hint);
  }
  const input = await readInputAtMost(stdin, MAX_INPUT_BYTES);
  if (!input) throw usageError("The input is too long.", "It may have 64 KB.");
  return input.toString();
}
