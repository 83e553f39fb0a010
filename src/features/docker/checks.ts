import { type CheckResult, note, ok, problem, problemFrom, skipped } from "../../cli/check-result.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { readIfPossible } from "../../system/files/read.ts";
import { isRunnable } from "../../system/process/find-program.ts";
import { isRecord, parseObject, sanitize } from "../../system/text.ts";
import { isServed, requireAccess } from "./access.ts";
import { registryHost } from "./registries.ts";

const OUR_NAME = "oidc2aws";
const HELPER = `docker-credential-${OUR_NAME}`;

/** Checks Docker's config. Reports nothing unless it names oidc2aws. */
export async function checkDocker(context: Context, config: Config): Promise<CheckResult[]> {
  const { host } = context;
  const file = absolutePath(host, `${host.env.DOCKER_CONFIG || "~/.docker"}/config.json`);
  const text = (readIfPossible(file)?.toString() ?? "").replace(/^\ufeff/, "");
  const settings = parseObject(text);
  if (!settings) return text.includes(OUR_NAME) ? [problem(`${file} is not valid JSON.`, "Correct it.")] : [];

  const helpers = isRecord(settings.credHelpers) ? settings.credHelpers : {};
  const servers = Object.keys(helpers).filter((server) => helpers[server] === OUR_NAME);
  const isStore = settings.credsStore === OUR_NAME;
  const results: CheckResult[] = [];
  if ((servers.length > 0 || isStore) && !isRunnable(HELPER, host)) {
    const fix = "Put npm's global bin folder on PATH, or give the standalone executable a link of that name there.";
    results.push(problem(`${file} names ${OUR_NAME}, but ${HELPER} is not on PATH.`, fix));
  }
  if (isStore) {
    const detail = `${file} has ${OUR_NAME} as its credsStore, so no login to another registry can be kept.`;
    results.push(note(detail, "Name it under credHelpers, for each ECR host."));
  }
  for (const server of servers) results.push(await checkServer(context, config, server));
  return results;
}

async function checkServer(context: Context, config: Config, server: string): Promise<CheckResult> {
  const host = registryHost(server);
  if (!host || !isServed(config, host)) {
    return problem(
      `credHelpers names ${OUR_NAME} for ${sanitize(server)}, which is not a private ECR registry.`,
      "Write the whole host, as in 111111111111.dkr.ecr.eu-west-1.amazonaws.com, or remove the entry.",
    );
  }
  if (server.includes("/")) {
    return problem(`Docker looks up credHelpers by host, and will not find ${sanitize(server)}.`, `Write ${host}.`);
  }
  try {
    const access = await requireAccess(context, config, host);
    if (access) return ok(`${host} uses ${access.chain.label}`);
    return skipped(`the role for ${host} may be in your ID token, which is not cached`);
  } catch (error) {
    return problemFrom(error);
  }
}
