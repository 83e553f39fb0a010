import { existsSync, statSync } from "node:fs";
import { type CheckResult, note, ok, problem, problemFrom, skipped } from "../../cli/check-result.ts";
import { aliasChains } from "../../config/chain.ts";
import { idpNames } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { storeProblems } from "./store-checks.ts";

export function checkConfig(config: Config): CheckResult[] {
  const warnings = config.warnings.map((warning) => note(warning));
  if (idpNames(config).length === 0)
    return [problem(`${config.file} has no provider.`, "Run `oidc2aws init`."), ...warnings];
  return [ok(config.file), ...warnings];
}

export function checkAliases(config: Config): CheckResult[] {
  const errors = [...aliasChains(config).values()].filter((chain) => chain instanceof Error);
  // Remove duplicates, since a broken provider gives each of its aliases the same error.
  const distinct = [...new Map(errors.map((error) => [error.message, error])).values()];
  return distinct.length > 0 ? distinct.map(problemFrom) : [ok(`${config.aliases.size} valid`)];
}

export function checkPermissions(config: Config, cacheFolder: string): CheckResult[] {
  // Check the modes first, because the trial write corrects the folder's mode.
  const modes = checkModes(config, cacheFolder);
  const store = storeProblems(config);
  return store.length > 0 ? [...modes.filter(({ status }) => status === "problem"), ...store] : modes;
}

function checkModes({ file, top, idps, machine }: Config, cacheFolder: string): CheckResult[] {
  if (machine.platform === "win32") return [skipped("Windows has no file modes; your profile folder's ACL applies")];
  const hasSecret = [top, ...idps.values()].some((fields) => fields.ClientSecret);
  const configMode = statSync(file).mode;
  const cacheMode = existsSync(cacheFolder) ? statSync(cacheFolder).mode : 0;
  const closeConfig = `Run \`chmod 600 ${quoteForUser(machine, file)}\`.`;

  const problems: CheckResult[] = [];
  if (configMode & 0o022)
    problems.push(problem("Other users can change the config, and so run commands as you.", closeConfig));
  else if (hasSecret && configMode & 0o044)
    problems.push(problem("Other users can read the client secret.", closeConfig));
  if (cacheMode & 0o077)
    problems.push(
      problem("The cache is open to other users.", `Run \`chmod 700 ${quoteForUser(machine, cacheFolder)}\`.`),
    );
  return problems.length > 0 ? problems : [ok("no secret is open to other users")];
}
