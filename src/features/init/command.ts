import { existsSync } from "node:fs";
import { type Invocation, isOnTerminal, say } from "../../cli/invocation.ts";
import { appendToConfig } from "../../config/append.ts";
import { buildChain, validChains } from "../../config/chain.ts";
import { idpFlag, idpNamed, idpNames } from "../../config/idp.ts";
import { type Config, configPath, parseConfig, readConfigBytes } from "../../config/load.ts";
import { createContext } from "../../context.ts";
import { usageError } from "../../errors.ts";
import { discover, requireLoginEndpoint } from "../../identity/provider/discovery.ts";
import { readUserFile, replaceUserFile } from "../../system/files/user-file.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { type Additions, planAdditions } from "./plan.ts";

export async function run({ host, flags: given }: Invocation): Promise<number> {
  const file = configPath(host, given);
  const before = existsSync(file) ? readConfigBytes(file) : Buffer.alloc(0);
  const config = parseConfig(host, given, before);
  const { network } = createContext(host, config.settings);
  const verified = new Set<string>();
  const verify = async (issuer: string): Promise<void> => {
    if (!verified.has(issuer)) {
      requireLoginEndpoint(await discover(network, issuer), given.flow ?? host.env.OIDC2AWS_FLOW);
    }
    verified.add(issuer);
  };

  const isComplete = given.provider ? given.clientId : given.role && idpNames(config).length > 0;
  const asks = !isComplete && !given.noInteractive && isOnTerminal(host);
  const flags = asks ? await (await import("./questions.ts")).askForRest(host, config, given, verify) : given;
  const additions = planAdditions({ ...config, overrides: flags }, flags);
  const { provider, alias } = additions;
  if (!provider && !alias) {
    say(host, `${file} has that already.`);
    return 0;
  }

  // Check that the new file loads and the provider answers, before writing anything.
  const after = appendToConfig(before, provider, alias);
  const updated = parseConfig(host, { config: given.config, region: flags.region }, after);
  if (alias) buildChain(updated, { alias: alias.name });
  if (provider) await verify(provider.issuer);
  if (!readUserFile(file).equals(before)) throw usageError(`${file} changed meanwhile.`, "Run init again.");
  replaceUserFile(file, after, host.platform, provider?.clientSecret ? 0o700 : undefined);

  if (validChains(updated).length < validChains(config).length + Number(alias !== undefined)) {
    host.warn('There are several providers now. Add idp = "NAME" to each alias that has none.');
  }
  say(host, nextSteps(updated, additions));
  return 0;
}

function nextSteps(config: Config, { provider, alias, idp: name }: Additions): string {
  const added = [provider && `the provider ${provider.issuer}`, alias && `the alias ${alias.name}`].filter(Boolean);
  const idp = idpNamed(config, name);
  const command = config.overrides.config
    ? `oidc2aws --config ${quoteForUser(config.machine, config.file)}`
    : "oidc2aws";
  const lines = [`Added ${added.join(" and ")} to ${config.file}.`];
  if (provider && idp.kind === "login") lines.push(`The provider must allow the redirect URL ${idp.redirectUrl}.`);
  if (alias && !buildChain(config, { alias: alias.name }).configuredRegion) {
    lines.push('Most aws commands need a region: add Region = "eu-west-1", or your own, at the top of that file.');
  }
  lines.push("\nNext, get a trust policy for the role:");
  lines.push(`  ${command} trust-policy ${alias ? alias.name : `--account ACCOUNT-ID${idpFlag(idp)}`}`);
  lines.push(alias ? "Then add the AWS profile:" : "Then name the role, and add its AWS profile:");
  if (!alias) lines.push(`  ${command} init --alias NAME --role ARN${idpFlag(idp)}`);
  return `${lines.join("\n")}\n  ${command} profiles --write`;
}
