// `docker-credential install` and `uninstall`, which edit `credHelpers` in Docker's config.
import { findNonAwsRole } from "../../aws/hop.ts";
import { withFileLocks } from "../../cli/file-lock.ts";
import { type Invocation, openConfig, say } from "../../cli/invocation.ts";
import { lastRole, validChains } from "../../config/chain.ts";
import { usageError } from "../../errors.ts";
import { readUserFile, replaceUserFile } from "../../system/files/user-file.ts";
import type { Host } from "../../system/host.ts";
import { formatList, sanitize } from "../../system/text.ts";
import { checkHelperOnPath, checkServer } from "./checks.ts";
import { dockerConfigPath, HELPER_NAME, parseDockerConfig } from "./docker-config.ts";
import { registryHost } from "./hosts.ts";
import { Registries } from "./registries.ts";

const EXAMPLE_HOST = "111111111111.dkr.ecr.eu-west-1.amazonaws.com";
const MAX_ROLES_SHOWN = 5;

export async function install(invocation: Invocation, words: string[]): Promise<void> {
  const { host, flags } = invocation;
  const { context, config } = openConfig(invocation);
  const registries = new Registries(context, config);
  const servers = words.length > 0 ? words.map((word) => servedHost(registries, word)) : await ownHosts(registries);

  const file = dockerConfigPath(host);
  const installed = new Set<string>();
  await editHelpers(host, file, (helpers) =>
    [...new Set(servers)].map((server) => {
      const before = helpers.get(server);
      const isForeign = before !== undefined && before !== HELPER_NAME;
      if (isForeign && words.length === 0) {
        return `Left ${server} to the helper ${sanitize(before)}. To replace that, name the host.`;
      }
      helpers.set(server, HELPER_NAME);
      installed.add(server);
      if (isForeign) return `Replaced the helper ${sanitize(before)} for ${server}.`;
      return before ? `Already installed for ${server}.` : `Added ${server}.`;
    }),
  );

  const results = installed.size > 0 ? checkHelperOnPath(host, file) : [];
  for (const server of installed) results.push(await checkServer(registries, server));
  for (const { status, detail, fix } of results) if (status === "problem") host.warn(`${detail}\n${fix}`);
  if (flags.config) host.warn(`Docker passes the helper no flags.\nSet OIDC2AWS_CONFIG to ${config.file} for it.`);
}

/** Removes our entries. It reads no config of ours, so it works whatever state that is in. */
export async function uninstall({ host }: Invocation, words: string[]): Promise<void> {
  const named = new Set(words.map((word) => registryHost(word) ?? word));
  await editHelpers(host, dockerConfigPath(host), (helpers) => {
    const isChosen = (server: string): boolean => named.size === 0 || named.has(registryHost(server) ?? server);
    const servers = [...helpers.keys()].filter((server) => helpers.get(server) === HELPER_NAME && isChosen(server));
    for (const server of servers) helpers.delete(server);
    if (servers.length > 0) return servers.map((server) => `Removed ${sanitize(server)}.`);
    return [`Docker's config does not name ${HELPER_NAME}${named.size > 0 ? " for that host" : ""}.`];
  });
}

/** Applies `edit` to `credHelpers`, saves the file if that changed it, and prints the lines that `edit` returns. */
async function editHelpers(host: Host, file: string, edit: (helpers: Map<string, string>) => string[]): Promise<void> {
  const editInMemory = (): { lines: string[]; newText: string | undefined } => {
    const docker = parseDockerConfig(file, readUserFile(file));
    const before = docker.format();
    const lines = edit(docker.helpers);
    return { lines, newText: docker.format() === before ? undefined : docker.format() };
  };
  // Lock only for a change, since the lock creates Docker's folder.
  await withFileLocks(host, editInMemory().newText ? [file] : [], () => {
    const { lines, newText } = editInMemory();
    if (newText) replaceUserFile(file, Buffer.from(newText), host.platform);
    say(host, [...lines, ...(newText ? [`Wrote ${file}.`] : [])].join("\n"));
  });
}

function servedHost(registries: Registries, word: string): string {
  const host = registryHost(word);
  if (host && registries.isServed(host)) return host;
  throw usageError(
    `${sanitize(word)} is not a private ECR registry.`,
    `Write the whole host, as in ${EXAMPLE_HOST}. A proxy in front of ECR must be under [registries] first.`,
  );
}

/** Lists the hosts in [registries], and the registry of each role's own account in that role's region. */
async function ownHosts(registries: Registries): Promise<string[]> {
  const chains = validChains((await registries.cachedRoles()).config).filter(({ hops }) => !findNonAwsRole(hops));
  const hosts = [...registries.listed.keys()];
  const withoutRegion: string[] = [];
  for (const chain of chains) {
    const { configuredRegion, partition, label } = chain;
    if (configuredRegion) hosts.push(`${lastRole(chain).accountId}.dkr.ecr.${configuredRegion}.${partition.dnsSuffix}`);
    else withoutRegion.push(label);
  }

  const hint = `Set Region in the config, or name the host:\n  oidc2aws docker-credential install ${EXAMPLE_HOST}`;
  if (hosts.length === 0) throw usageError("No role has a region, and [registries] is empty.", hint);
  if (withoutRegion.length > 0) {
    const names = formatList(withoutRegion, MAX_ROLES_SHOWN);
    registries.context.host.warn(`These roles have no region, so their registry is not known: ${names}.\n${hint}`);
  }
  return hosts;
}
