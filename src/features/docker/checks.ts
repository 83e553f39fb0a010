import { type CheckResult, note, ok, problem, problemFrom, skipped } from "../../cli/check-result.ts";
import { decodeText } from "../../config/decode.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { readIfPossible } from "../../system/files/read.ts";
import type { Machine } from "../../system/host.ts";
import { isRunnable } from "../../system/process/find-program.ts";
import { formatList, sanitize } from "../../system/text.ts";
import { dockerConfigPath, HELPER_NAME, parseDockerConfig } from "./docker-config.ts";
import { registryHost } from "./hosts.ts";
import { Registries } from "./registries.ts";

const HELPER_PROGRAM = `docker-credential-${HELPER_NAME}`;
const MAX_HOSTS_SHOWN = 3;

/** Checks whatever could keep Docker from calling the helper. Reports nothing for a user who does not want it to. */
export async function checkDocker(context: Context, config: Config): Promise<CheckResult[]> {
  const { host } = context;
  const file = dockerConfigPath(host);
  const bytes = readIfPossible(file) ?? Buffer.alloc(0);
  const registries = new Registries(context, config);
  const isWanted = decodeText(bytes).text.includes(HELPER_NAME);
  if (!isWanted && (registries.listed.size === 0 || !isRunnable("docker", host))) return [];

  const { helpers, store } = parseDockerConfig(file, isWanted ? bytes : Buffer.alloc(0));
  const servers = [...helpers.keys()].filter((server) => helpers.get(server) === HELPER_NAME);
  const results = servers.length > 0 || store === HELPER_NAME ? checkHelperOnPath(host, file) : [];
  if (store === HELPER_NAME) {
    const detail = `${file} has ${HELPER_NAME} as its credsStore, so no login to another registry can be kept.`;
    results.push(note(detail, "Name it under credHelpers, for each ECR host."));
  }
  for (const [server, name] of helpers) {
    if (name === HELPER_NAME) results.push(await checkServer(registries, server));
    else if (name.includes(HELPER_NAME) && !isRunnable(`docker-credential-${name}`, host)) {
      const detail = `For ${sanitize(server)}, Docker would run docker-credential-${sanitize(name)}.`;
      results.push(problem(detail, `Write "${HELPER_NAME}" there.`));
    }
  }
  const missing = [...registries.listed.keys()].filter((server) => (helpers.get(server) ?? store) !== HELPER_NAME);
  if (missing.length > 0) {
    const detail = `Docker does not call the helper for ${formatList(missing, MAX_HOSTS_SHOWN)}.`;
    results.push(note(detail, "Run `oidc2aws docker-credential install`."));
  }
  return results;
}

export function checkHelperOnPath(machine: Machine, file: string): CheckResult[] {
  if (isRunnable(HELPER_PROGRAM, machine)) return [];
  const fix = "Put npm's global bin folder on PATH, or give the standalone executable a link of that name there.";
  return [problem(`${file} names ${HELPER_NAME}, but ${HELPER_PROGRAM} is not on PATH.`, fix)];
}

export async function checkServer(registries: Registries, server: string): Promise<CheckResult> {
  const host = registryHost(server);
  if (!host || !registries.isServed(host)) {
    return problem(
      `credHelpers names ${HELPER_NAME} for ${sanitize(server)}, which is not a private ECR registry.`,
      "Write the whole host, as in 111111111111.dkr.ecr.eu-west-1.amazonaws.com, or remove the entry.",
    );
  }
  if (server.replace(/:443$/, "") !== host) {
    return problem(`Docker looks up credHelpers by host, and will not find ${sanitize(server)}.`, `Write ${host}.`);
  }
  try {
    const access = await registries.requireAccess(host);
    if (access) return ok(`${host} uses ${access.chain.label}`);
    return skipped(`the role for ${host} may be in your ID token, which is not cached`);
  } catch (error) {
    return problemFrom(error);
  }
}
