import { type CheckResult, check, type NamedResult, ok, skipped } from "../../cli/check-result.ts";
import { ownVersion } from "../../cli/installation.ts";
import { type Invocation, namesRole, resolveOptions, say } from "../../cli/invocation.ts";
import { prettyJson } from "../../cli/json.ts";
import { type CellStyle, table } from "../../cli/table.ts";
import { idpNames } from "../../config/idp.ts";
import { type Config, emptyConfig, loadConfig } from "../../config/load.ts";
import { type Context, createContext } from "../../context.ts";
import { resolveChain } from "../../credentials/resolve.ts";
import { readCachedClaims } from "../../identity/roles/cached.ts";
import { runtimeName } from "../../system/runtime.ts";
import { type Colour, type Paint, painterFor } from "../../system/terminal/colour.ts";
import { checkDocker } from "../docker/checks.ts";
import { checkProfiles } from "../profiles/checks.ts";
import { checkShadowedCommands, checkTeam } from "../team/checks.ts";
import { checkShadowing } from "./ambient-checks.ts";
import { checkRole, checkRolesClaim, checkSts } from "./aws-checks.ts";
import { checkAwsFiles } from "./aws-file-checks.ts";
import { checkAliases, checkConfig, checkPermissions } from "./config-checks.ts";
import { checkBrowser, checkCa, checkClock, checkKeychain, checkProxy } from "./machine-checks.ts";
import { checkProvider } from "./provider-checks.ts";
import { storeProblems } from "./store-checks.ts";

export async function run(invocation: Invocation): Promise<number> {
  const results: NamedResult[] = [];
  for await (const batch of runChecks(invocation)) results.push(...batch);
  const isHealthy = results.every(({ status }) => status !== "problem");
  const { flags, host } = invocation;
  const notTried = describeNotTried(invocation);
  if (flags.json) {
    host.stdout.write(prettyJson({ ok: isHealthy, checks: results, notTried }));
  } else {
    host.stdout.write(resultsTable(results, painterFor(host.stdout, host.env), host.stdout.columns()));
    say(host, `\n${notTried}`);
  }
  return isHealthy ? 0 : 1;
}

async function* runChecks(invocation: Invocation): AsyncGenerator<NamedResult[]> {
  const { host, flags } = invocation;
  yield check("version", () => ok(`oidc2aws ${ownVersion()}, ${runtimeName()}, ${host.platform} ${process.arch}`));
  let loaded: Config | undefined;
  yield check("config", () => {
    loaded = loadConfig(host, flags);
    return checkConfig(loaded);
  });
  // Without a config, still run the machine's checks with the defaults.
  const config = loaded ?? emptyConfig({ ...host, env: { ...host.env, OIDC2AWS_CACHE: undefined } }, {});
  const context = createContext(host, config.settings);
  const ifLoaded = <T>(run: () => T): T | CheckResult => (loaded ? run() : skipped("needs the config"));

  // Check the store even without a config: a folder owned by root may be why it cannot be read.
  yield check("permissions", () =>
    loaded ? checkPermissions(config, context.store.entries.path) : storeProblems(config),
  );
  const { team } = config;
  if (team) yield check("team", () => checkTeam(config, team, Date.now()));
  yield check("aliases", () => ifLoaded(() => [...checkAliases(config), ...checkShadowedCommands(config)]));
  yield check("proxy", () => checkProxy(context));
  yield check("ca", () => checkCa(context));
  for (const name of flags.idp && loaded ? [flags.idp] : idpNames(config)) yield checkProvider(context, config, name);
  const role = await tryRole(invocation, context, loaded);
  yield check("sts", () => checkSts(context, config, role.provenEndpoint));
  yield check("clock", () => checkClock(context));
  const aliasBrowsers = [...config.aliases.values()].flatMap(({ browser }) => (browser ? [browser] : []));
  for (const setting of new Set([config.settings.browser, ...aliasBrowsers])) {
    yield check("browser", () => checkBrowser(context, setting));
  }
  yield check("keychain", () => checkKeychain(context));
  yield check("aws-files", () => checkAwsFiles(host));
  yield check("profiles", () => checkProfiles(host));
  yield check("shadowing", () => checkShadowing(host));
  if (loaded) yield check("docker", () => checkDocker(context, config));
  if (loaded) yield check("roles", async () => checkRolesClaim(config, await readCachedClaims(context, config)));
  yield role.results;
}

/** Assumes the role that the command line names, if any. Also returns its STS endpoint if that issued credentials. */
async function tryRole(
  { flags, args, rest }: Invocation,
  context: Context,
  config: Config | undefined,
): Promise<{ results: NamedResult[]; provenEndpoint?: string }> {
  const roles = [...args, ...rest];
  if (!namesRole(flags, roles)) return { results: [] };
  let endpoint: string | undefined;
  const results = await check("role", async () => {
    if (!config) return skipped("needs the config");
    const options = resolveOptions(flags);
    const request = { roles, alias: flags.alias, sourceRole: flags.sourcerole };
    const chain = await resolveChain(context, config, request, options);
    endpoint = chain.sts.endpoint;
    return checkRole(context, chain, options);
  });
  return { results, provenEndpoint: results[0]?.status === "ok" ? endpoint : undefined };
}

/** Says what a healthy result leaves open, and which command would try it. */
function describeNotTried({ flags, args, rest }: Invocation): string {
  return namesRole(flags, [...args, ...rest])
    ? "Not tried: your other roles (`oidc2aws doctor ROLE`), and who else can assume this one (`oidc2aws audit`)."
    : "Not tried: a login, and whether a role trusts you. `oidc2aws doctor ROLE` tries both.";
}

const COLOURS: Record<NamedResult["status"], Colour> = { ok: "green", note: "yellow", problem: "red", skipped: "dim" };

/** Formats a row for each result, with its fix on the row below. */
function resultsTable(results: readonly NamedResult[], paint: Paint, columns: number | undefined): string {
  const rows = results.flatMap(({ status, check, detail, fix }) => [
    [status, check, detail],
    ...(fix ? [["", "", `Fix: ${fix}`]] : []),
  ]);
  const style: CellStyle = (cell, row, column) => {
    if (column === 0) return paint(COLOURS[cell as NamedResult["status"]], cell);
    return rows[row]?.[0] ? cell : paint("bold", cell);
  };
  return table(rows, { style, columns });
}
