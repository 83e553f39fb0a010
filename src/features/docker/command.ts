import { type Invocation, openConfig, resolveOptions } from "../../cli/invocation.ts";
import { type Config, loadConfig } from "../../config/load.ts";
import { type Context, createContext } from "../../context.ts";
import { describeError, toFailure, usageError } from "../../errors.ts";
import { readInputAtMost } from "../../system/files/read.ts";
import type { Host } from "../../system/host.ts";
import { parseObject, printable } from "../../system/text.ts";
import { findAccess, isServed, listedRegistries, noRoleFor, requireAccess } from "./access.ts";
import { cachedHosts, forgetPassword, resolvePassword } from "./password.ts";
import { parseEcrHost, registryHost } from "./registries.ts";

// Docker 28 and other clients compare the output with these two texts. After the first, they pull without a login.
const NOT_FOUND = "credentials not found in native keychain";
const NO_SERVER = "no credentials server URL";
const MAX_INPUT_BYTES = 64 * 1024;

const VERBS = new Map(Object.entries({ get, store, erase, list }));

/** Runs Docker's credential helper protocol, in which every failure is exit status 1 with the message on stdout. */
export async function run(invocation: Invocation): Promise<number> {
  const { host, args, rest } = invocation;
  const [name = "", ...extra] = [...args, ...rest];
  try {
    const verb = VERBS.get(name);
    if (!verb || extra.length > 0) {
      throw usageError(
        "docker-credential takes one word: get, store, erase or list.",
        "Docker calls it, with the registry on stdin, once credHelpers in its config.json names oidc2aws.",
      );
    }
    const answer = await verb(invocation);
    if (answer) host.stdout.write(`${JSON.stringify(answer)}\n`);
    return 0;
  } catch (error) {
    host.stdout.write(`${printable(describeError(error))}\n`);
    return 1;
  }
}

async function get(invocation: Invocation): Promise<object> {
  const server = await readServer(invocation.host);
  const opened = openConfigForRegistry(invocation, server);
  if (!opened) throw new Error(NOT_FOUND);
  const { context, config, host } = opened;
  const options = resolveOptions(invocation.flags);
  const access = await findAccess(context, config, host, options);
  if (!access) {
    invocation.host.warn(describeError(noRoleFor(host)));
    throw new Error(NOT_FOUND);
  }
  const { username, password } = await resolvePassword(context, access, options);
  return { ServerURL: server, Username: username, Secret: password };
}

/** Accepts a script's `docker login` to a registry that `get` serves. Refuses any other, which would be lost. */
async function store(invocation: Invocation): Promise<undefined> {
  const { ServerURL } = parseObject(await readInput(invocation.host)) ?? {};
  if (typeof ServerURL !== "string") throw usageError("store takes JSON with a ServerURL on stdin.");
  if (!ServerURL.trim()) throw new Error(NO_SERVER);
  const opened = openConfigForRegistry(invocation, ServerURL.trim());
  if (!opened) {
    throw usageError(
      "oidc2aws serves ECR alone, and cannot keep a login for this registry.",
      "In Docker's config.json, name oidc2aws only in credHelpers, and only for ECR's hosts.",
    );
  }
  await requireAccess(opened.context, opened.config, opened.host);
}

async function erase(invocation: Invocation): Promise<undefined> {
  const opened = openConfigForRegistry(invocation, await readServer(invocation.host));
  if (!opened) return;
  const access = await findAccess(opened.context, opened.config, opened.host);
  if (access) await forgetPassword(opened.context, access);
}

async function list(invocation: Invocation): Promise<object> {
  const config = configIfValid(invocation);
  if (!config) return {};
  const cached = await cachedHosts(createContext(invocation.host, config.settings), config);
  const hosts = [...listedRegistries(config).keys(), ...cached.filter((host) => isServed(config, host))];
  return Object.fromEntries(hosts.map((host) => [host, "AWS"]));
}

/** Loads the config for a registry that we serve. For any other, returns undefined without an error or warning. */
function openConfigForRegistry(
  invocation: Invocation,
  server: string,
): { config: Config; context: Context; host: string } | undefined {
  const host = registryHost(server);
  if (!host) return undefined;
  if (parseEcrHost(host)) return { ...openConfig(invocation), host };
  const config = configIfValid(invocation);
  return config && isServed(config, host) ? { ...openConfig(invocation), host } : undefined;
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
  if (stdin.isTerminal())
    throw usageError(
      "docker-credential reads from a pipe.",
      "Docker calls it; to try it, pipe a registry's host into it.",
    );
  const input = await readInputAtMost(stdin, MAX_INPUT_BYTES);
  if (!input) throw usageError("The input is too long.", "It may have 64 KB.");
  return input.toString();
}
