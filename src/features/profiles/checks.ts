import { type CommandLine, parseFastPath } from "../../cli/arguments/fast-path.ts";
import { FLAGS, type Flags } from "../../cli/arguments/flags.ts";
import { parseCommandLine } from "../../cli/arguments/parse.ts";
import { type CheckResult, note, ok, problem } from "../../cli/check-result.ts";
import { buildChain } from "../../config/chain.ts";
import { type Config, configPath, loadConfig } from "../../config/load.ts";
import { type RoleRequest, tokenNamesIn } from "../../config/roles.ts";
import type { AliasFields } from "../../config/schema.ts";
import { aliasFor, TokenRoleNames, withAliases } from "../../config/token-aliases.ts";
import { createContext } from "../../context.ts";
import { type Failure, toFailure, usageError } from "../../errors.ts";
import { mayBeInUncachedToken, readCachedClaims, type TokenClaims, tokenRoles } from "../../identity/roles/cached.ts";
import type { Host, Machine } from "../../system/host.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { sanitize } from "../../system/text.ts";
import { type OurProfile, ourProfiles } from "./existing.ts";
import { checkLayout } from "./layout-checks.ts";
import { configFileMatcher } from "./owner.ts";
import { describeRedirection } from "./report.ts";
import { createCommandCheck } from "./runnable.ts";

// Stop after this many problems: they mostly share one cause, and explaining each takes a search of the config.
const MAX_PROBLEMS = 10;

const OTHER_OUTPUT_FLAGS = ["env", "unset", "login", "print", "destination", "logoutFirst", "version", "help"] as const;

export async function checkProfiles(host: Host): Promise<CheckResult[]> {
  const layout = checkLayout(host);
  const profiles = ourProfiles(host);
  if (profiles.length > 0) {
    return [...(await checkEach(host, profiles)), ...checkRedirection(host, profiles), ...layout];
  }
  if (layout.some(({ status }) => status === "problem")) return layout;
  return [note("No AWS profile uses oidc2aws.", "`oidc2aws profiles --write` adds them."), ...layout];
}

async function checkEach(host: Host, profiles: readonly OurProfile[]): Promise<CheckResult[]> {
  const checkProfile = createProfileCheck(host);
  const problems: CheckResult[] = [];
  for (const [index, profile] of profiles.entries()) {
    if (problems.length === MAX_PROBLEMS) {
      return [
        ...problems,
        note(`${profiles.length - index} more were not checked.`, "Mend these, and run doctor again."),
      ];
    }
    const result = await checkProfile(profile);
    if (result) problems.push(problem(`Profile ${profile.name}: ${result.fault}`, result.fix));
  }
  return problems.length > 0 ? problems : [ok(`${profiles.length} in working order`)];
}

/** Notes the default config's profiles where a variable makes them read another config, and so mean other roles. */
function checkRedirection(host: Host, profiles: readonly OurProfile[]): CheckResult[] {
  const warning = describeRedirection(host, profiles);
  return warning ? [note(warning)] : [];
}

interface Roles {
  config: Config;
  claims: TokenClaims;
  names: TokenRoleNames;
}

async function loadRoles(host: Host, file: string): Promise<Roles> {
  const config = loadConfig(host, { config: file });
  const claims = await readCachedClaims(createContext(host, config.settings), config);
  return { config, claims, names: new TokenRoleNames(config, tokenRoles(config, claims)) };
}

/** Throws if a line would print something other than credential_process JSON. */
function checkOutput({ command, flags, rest }: CommandLine, words: readonly string[]): void {
  const shellSyntax = words.find((word) => /^(?:\d?>|[<|]|&&$)/.test(word));
  if (shellSyntax) throw usageError(`its line has ${shellSyntax}, but the AWS CLI uses no shell.`);
  const flag = OTHER_OUTPUT_FLAGS.find((name) => flags[name]);
  // Under `exec`, the program may well print that JSON.
  const isExec = command === "exec" && rest.length > 0;
  const word = flag ? FLAGS[flag].spelling : command;
  if (flag || (command && !isExec)) {
    throw usageError(`its line has ${word}, so it does not print the JSON that the AWS tools expect.`);
  }
}

function checkRegion({ region }: OurProfile): void {
  // botocore 1.43 keeps quotes and comments in the value, and then refuses it as part of a host name.
  if (region && !/^[A-Za-z\d-]+$/.test(region)) {
    throw usageError(`its region is ${sanitize(region)}. Write the bare name, with no quotes or comment.`);
  }
}

/** Throws the error that the profile's command would, without a request. A role from an uncached token passes. */
function checkRequest({ config, claims, names }: Roles, flags: Flags, request: RoleRequest): void {
  const wanted = tokenNamesIn(config, request);
  if (wanted.some((name) => mayBeInUncachedToken(config, claims, name, flags.idp))) return;
  const found = wanted.flatMap((name) => names.find(name).map((role): [string, AliasFields] => [name, aliasFor(role)]));
  buildChain({ ...withAliases(config, found), overrides: flags }, request);
}

function createProfileCheck(host: Host): (profile: OurProfile) => Promise<{ fault: string; fix: string } | undefined> {
  const configs = new Map<string, Promise<Roles>>();
  const commandProblem = createCommandCheck(host);
  return async (profile) => {
    let file = configPath(host, {});
    let failure: Failure | undefined;
    try {
      const line = parseFastPath(profile.line.args) ?? parseCommandLine(profile.line.args, host);
      const { flags, args, rest } = line;
      file = configPath(host, flags);
      checkOutput(line, profile.line.args);
      const config = configs.get(file) ?? loadRoles(host, file);
      configs.set(file, config);
      // What follows `--` is the program under `exec`, and otherwise more roles.
      const roles = line.command ? args : [...args, ...rest];
      const request = { roles, alias: flags.alias, sourceRole: flags.sourcerole };
      checkRequest(await config, flags, request);
      checkRegion(profile);
    } catch (error) {
      failure = toFailure(error);
    }
    const fault = commandProblem(profile.line) ?? failure?.message.replace(/\s*\n\s*/g, " ");
    return fault ? { fault, fix: fixFor(host, profile, file, failure) } : undefined;
  };
}

/** Returns the fix for a broken profile. `configFile` is the config that it reads here, and `failure` its error. */
function fixFor(machine: Machine, profile: OurProfile, configFile: string, failure: Failure | undefined): string {
  if (failure?.code === "CONFIG_INVALID") return failure.hint ?? "Correct the config.";
  if (!profile.isManaged) {
    return `The profile is your own, so correct it in ${profile.file}. \`oidc2aws profiles\` prints lines that work.`;
  }
  if (!configFileMatcher(machine, configFile)(profile.configFile)) {
    return "Run `oidc2aws profiles --write` where neither OIDC2AWS_CONFIG nor OIDC2AWS_HOME is set.";
  }
  if (failure?.code === "CONFIG_MISSING") {
    return `If the config has moved, run \`oidc2aws profiles --write --config\` with its new path. If not, delete the profile from ${profile.file}.`;
  }
  const isFound = configFile === configPath(machine, {});
  return `Run \`oidc2aws profiles --write${isFound ? "" : ` --config ${quoteForUser(machine, configFile)}`}\`.`;
}
