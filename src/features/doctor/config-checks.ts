import { existsSync, statSync } from "node:fs";
import { activeProfile } from "../../aws/files/read.ts";
import { type CheckResult, note, ok, problem, problemFrom, skipped } from "../../cli/check-result.ts";
import { aliasChains, type Chain } from "../../config/chain.ts";
import { MAX_WARNINGS } from "../../config/document.ts";
import { idpNames } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { describeKeysInAliases } from "../../config/misplaced.ts";
import { parseToml } from "../../config/toml.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { formatList } from "../../system/text.ts";
import { mayExportRegion } from "../env/default-region.ts";
import { storeProblems } from "./store-checks.ts";

export function checkConfig(config: Config): CheckResult[] {
  const misplaced = describeKeysInAliases(config.root, parseToml(config.root.source)).slice(0, MAX_WARNINGS);
  const warnings = [...config.warnings, ...misplaced].map((warning) => note(warning));
  if (idpNames(config).length === 0) {
    return [problem(`${config.file} has no provider.`, "Run `oidc2aws init`."), ...warnings];
  }
  return [ok(config.file), ...warnings];
}

export function checkAliases(config: Config): CheckResult[] {
  const chains = [...aliasChains(config).values()];
  const errors = chains.filter((chain) => chain instanceof Error);
  // Remove duplicates, since a broken provider gives each of its aliases the same error.
  const distinct = [...new Map(errors.map((error) => [error.message, error])).values()];
  const regions = checkRegions(
    config,
    chains.filter((chain): chain is Chain => !(chain instanceof Error)),
  );
  if (distinct.length > 0) return [...distinct.map(problemFrom), ...regions];
  const valid = `${config.aliases.size} valid`;
  return [regions[0] ? { ...regions[0], detail: `${valid}. ${regions[0].detail}` } : ok(valid)];
}

/** Notes the aliases under which a program gets no region from us, its environment or its profile. */
function checkRegions({ machine, top }: Config, chains: readonly Chain[]): CheckResult[] {
  const { AWS_REGION, AWS_DEFAULT_REGION } = machine.env;
  if (AWS_REGION || AWS_DEFAULT_REGION || activeProfile(machine).get("region")) return [];
  const isExported = top.Region !== undefined && mayExportRegion(machine, top.Region);
  const without = chains.filter(({ region, configuredRegion }) => !region && !(configuredRegion && isExported));
  if (without.length === 0) return [];
  const names = without.map(({ label }) => label);
  const fix = top.Region
    ? "Give each a region key. Region is not exported outside its partition, or where a profile names another region."
    : 'Add Region = "eu-west-1", or your own, at the top of the config, or give each alias a region key.';
  return [
    note(`A program run as ${formatList(names, MAX_WARNINGS)} gets no region, which most aws commands need.`, fix),
  ];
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
  if (configMode & 0o022) {
    problems.push(problem("Other users can change the config, and so run commands as you.", closeConfig));
  } else if (hasSecret && configMode & 0o044) {
    problems.push(problem("Other users can read the client secret.", closeConfig));
  }
  if (cacheMode & 0o077) {
    problems.push(
      problem("The cache is open to other users.", `Run \`chmod 700 ${quoteForUser(machine, cacheFolder)}\`.`),
    );
  }
  return problems.length > 0 ? problems : [ok("no secret is open to other users")];
}
