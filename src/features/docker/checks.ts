import { note, ok, problem, problemFrom, skipped, type Verdict } from "../../cli/check-result.ts";
import type { Config } from "../../config/load.ts";
import type { Context } from "../../context.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { readIfPossible } from "../../system/files/read.ts";
import { isRunnable } from "../../system/process/find-program.ts";
import { foreign, isRecord, parseObject } from "../../system/text.ts";
import { expectAccess, isServed } from "./access.ts";
import { registryHost } from "./registries.ts";

const OUR_NAME = "oidc2aws";
const HELPER = `docker-credential-${OUR_NAME}`;

/** Checks Docker's config. Reports nothing unless it names oidc2aws. */
export async function checkDocker(context: Context, config: Config): Promise<Verdict[]> {
  const { host } = context;
  const file = absolutePath(host, `${host.env.DOCKER_CONFIG || "~/.docker"}/config.json`);
  const text =
    readIfPossible(file)
      ?.toString()
      .replace(/^\ufeff/, "") ?? "";
  const settings = parseObject(text);
  if (!settings) return text.includes(OUR_NAME) ? [problem(`${file} is not valid JSON.`, "Correct it.")] : [];

  const helpers = isRecord(settings.credHelpers) ? settings.credHelpers : {};
  const servers = Object.keys(helpers).filter((server) => helpers[server] === OUR_NAME);
  const isStore = settings.credsStore === OUR_NAME;
  const verdicts: Verdict[] = [];
  if ((servers.length > 0 || isStore) && !isRunnable(HELPER, host)) {
    const fix = "Put npm's global bin folder on PATH, or give the standalone executable a link of that name there.";
    verdicts.push(problem(`${file} names ${OUR_NAME}, but ${HELPER} is not on PATH.`, fix));
  }
  if (isStore) {
    const detail = `${file} has ${OUR_NAME} as its credsStore, so no login to another registry can be kept.`;
    verdicts.push(note(detail, "Name it under credHelpers, for each ECR host."));
  }
  for (const server of servers) verdicts.push(await checkServer(context, config, server));
  return verdicts;
}

async function checkServer(context: Context, config: Config, server: string): Promise<Verdict> {
  const host = registryHost(server);
  if (!host || !isServed(config, host)) {
    return problem(
      `credHelpers names ${OUR_NAME} for ${foreign(server)}, which is not a private ECR registry.`,
      "Write the whole host, as in 111111111111.dkr.ecr.eu-west-1.amazonaws.com, or remove the entry.",
    );
  }
  if (server.includes("/")) {
    return problem(`Docker looks up credHelpers by host, and will not find ${foreign(server)}.`, `Write ${host}.`);
  }
  try {
    const access = await expectAccess(context, config, host);
    if (access) return ok(`${host} uses ${access.chain.label}`);
    return skipped(`the role for ${host} may be in your ID token, which is not at hand`);
  } catch (error) {
    return problemFrom(error);
  }
}
