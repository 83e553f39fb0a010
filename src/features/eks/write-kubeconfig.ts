// `eks --kubeconfig --write`: puts our user in the kubeconfig, and points the cluster's contexts at it.
import { isDeepStrictEqual } from "node:util";
import { withFileLocks } from "../../cli/file-lock.ts";
import { type Invocation, say } from "../../cli/invocation.ts";
import { type Chain, lastRole } from "../../config/chain.ts";
import { usageError } from "../../errors.ts";
import type { Machine } from "../../system/host.ts";
import { quoteForUser } from "../../system/process/user-shell.ts";
import { isRecord, sanitize } from "../../system/text.ts";
import { type KubeconfigEntry, KubeconfigFile, kubeconfigPaths, mergedEntries } from "./kubeconfig.ts";
import { formatUser, kubeconfigUser } from "./kubeconfig-user.ts";
import { parseYaml } from "./yaml-edit.ts";

const REGION_IN_NAME = /(?<=[:.])[a-z]{2,4}(?:-[a-z]+)+-\d+(?=[:.])/;

interface ExecUser {
  name: string;
  user: { exec: Record<string, unknown> };
}

export async function writeKubeconfig(invocation: Invocation, chain: Chain, clusterName: string): Promise<void> {
  const { host } = invocation;
  const user = kubeconfigUser(invocation, chain.label, clusterName);
  const {
    users: [entry],
  } = parseYaml(formatUser(user)) as { users: [ExecUser] };
  const editInMemory = (): { lines: string[]; changed: KubeconfigFile[] } => {
    const files = kubeconfigPaths(host).map((path) => new KubeconfigFile(path));
    const cluster = findCluster(invocation, files, chain, clusterName);
    const lines = [...putUser(files, entry), ...pointContexts(host, files, cluster, user.name)];
    return { lines, changed: files.filter((file) => file.isChanged) };
  };

  // Edit twice: first to learn which files to lock, and then on what they hold under the lock.
  const paths = editInMemory().changed.map(({ path }) => path);
  await withFileLocks(host, paths, () => {
    const { lines, changed } = editInMemory();
    for (const file of changed) file.save(host.platform);
    const outcome = changed.map(({ path }) => `Wrote ${path}.`);
    say(host, [...lines, ...(changed.length > 0 ? outcome : ["The kubeconfig is up to date."])].join("\n"));
  });
}

/** Returns the cluster's name in the kubeconfig. `aws eks update-kubeconfig` names it by ARN, eksctl by region. */
function findCluster(
  { host, flags }: Invocation,
  files: readonly KubeconfigFile[],
  chain: Chain,
  name: string,
): string {
  const { accountId } = lastRole(chain);
  const regionIn = (entry: string): string | undefined => REGION_IN_NAME.exec(entry)?.[0];
  // A region in the config only settles a tie, but --region rules out the clusters of every other.
  const all = [...mergedEntries(files, "clusters").keys()].filter(
    (entry) => !flags.region || (regionIn(entry) ?? flags.region) === flags.region,
  );
  const arnIn = (region?: string): string => `arn:${chain.partition.id}:eks:${region}:${accountId}:cluster/${name}`;
  const byArn = all.filter((entry) => entry === arnIn(regionIn(entry)));
  const byName = all.filter((entry) => entry === name || entry === `${name}.${regionIn(entry)}.eksctl.io`);
  const found = byArn.length > 0 ? byArn : byName;
  const inRegion = found.filter((entry) => chain.region && regionIn(entry) === chain.region);
  const [match, ...others] = inRegion.length > 0 ? inRegion : found;
  if (others.length > 0) {
    const message = `Several clusters in the kubeconfig are called ${name}: ${found.join(", ")}.`;
    throw usageError(message, "Choose one with --region. Nothing was changed.");
  }
  if (match) return match;

  const role = quoteForUser(host, sanitize(chain.label));
  const region = chain.configuredRegion ?? "REGION";
  throw usageError(
    `There is no cluster ${name} of account ${accountId}${flags.region ? ` and region ${region}` : ""} in ${files.map(({ path }) => path).join(" or ")}.`,
    `Add its address first, then run this command again:\n  oidc2aws exec ${role} -- aws eks update-kubeconfig --name ${name} --region ${region}`,
  );
}

/** Adds or updates the user, and returns a line about the change. */
function putUser(files: readonly KubeconfigFile[], entry: ExecUser): string[] {
  const name = sanitize(entry.name);
  const old = mergedEntries(files, "users").get(entry.name);
  if (!old) {
    files.find((file) => !file.isEmpty)?.add("users", entry);
    return [`Added the user ${name}.`];
  }
  // Compare only the fields that we write. kubectl adds defaults of its own whenever it saves the file.
  const exec = isRecord(old.body.exec) ? old.body.exec : {};
  if (["command", "args", "env"].every((key) => isDeepStrictEqual(exec[key] ?? undefined, entry.user.exec[key]))) {
    return [];
  }
  if (!isOurs(old)) {
    const message = `${old.file.path} has a user ${name} that does not run oidc2aws.`;
    throw usageError(message, "Rename or remove it, and run the command again. Nothing was changed.");
  }
  old.file.set([...old.path, "user"], entry.user);
  return [`Updated the user ${name}, which ran: ${sanitize(commandOf(old).join(" "))}`];
}

/** Points the cluster's contexts at the user, except those that use another of our users. Returns a line for each. */
function pointContexts(machine: Machine, files: readonly KubeconfigFile[], cluster: string, user: string): string[] {
  const users = mergedEntries(files, "users");
  const contexts = [...mergedEntries(files, "contexts").values()].filter(({ body }) => body.cluster === cluster);
  const lines: string[] = [];
  let isInUse = false;
  for (const { name, body, file, path } of contexts) {
    const before = users.get(String(body.user));
    if (body.user !== user && before && isOurs(before)) {
      lines.push(`The context ${sanitize(name)} keeps the user ${sanitize(before.name)}.`);
      continue;
    }
    isInUse = true;
    if (body.user === user) continue;
    file.set([...path, "context", "user"], user);
    const replaced = body.user ? `, in place of ${sanitize(body.user)}` : "";
    lines.push(`The context ${sanitize(name)} now has the user ${sanitize(user)}${replaced}.`);
  }
  if (isInUse) return lines;
  const [userWord, clusterWord] = [user, cluster].map((text) => quoteForUser(machine, sanitize(text)));
  const command = `  kubectl config set-context ${userWord} --cluster ${clusterWord} --user ${userWord}`;
  return [...lines, "No context has this user. To add one:", command];
}

function commandOf({ body: { exec } }: KubeconfigEntry): unknown[] {
  return isRecord(exec) ? [exec.command, exec.args].flat() : [];
}

/** Tests whether a user runs `oidc2aws eks`. It goes by the arguments, since the executable may have any name. */
function isOurs(user: KubeconfigEntry): boolean {
  const words = commandOf(user);
  return words.includes("eks") && words.includes("--cluster") && !words.includes("get-token");
}
