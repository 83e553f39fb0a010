import { signEksToken } from "../../aws/eks-token.ts";
import type { Chain } from "../../config/chain.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { usageError } from "../../errors.ts";
import { execCredentialJson, readExecInfo } from "../../output/exec-credential.ts";
import { type Invocation, openChain, print, resolveOptions } from "../invocation.ts";

// EKS's rule, and the dots that the ID of a self-run cluster often has.
const CLUSTER_NAME = /^[A-Za-z0-9][\w.-]{0,99}$/;
const CLUSTER_ARN = /^arn:[a-z-]+:eks:[a-z0-9-]+:\d{12}:cluster\/([\w-]+)$/;

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  const name = checkedCluster(flags.cluster);
  const { context, chain } = await openChain(invocation, [...args, ...rest]);
  requireAwsRoles(chain);
  if (flags.kubeconfig) {
    print((await import("../kubeconfig-entry.ts")).kubeconfigEntry(invocation, context, chain, name));
    return 0;
  }

  const { apiVersion, isInteractive } = readExecInfo(host);
  const { login, force } = resolveOptions(flags);
  const options = { force, login: login && { ...login, inBackground: !isInteractive } };
  const { credentials } = await resolveCredentials(context, chain, options);
  const cluster = { name, partition: chain.partition, region: chain.configuredRegion ?? chain.sts.region };
  print(execCredentialJson(apiVersion, await signEksToken(cluster, credentials, Date.now())));
  return 0;
}

function checkedCluster(name: string | undefined): string {
  if (!name) throw usageError("eks needs the cluster's name.", "Add --cluster NAME.");
  if (CLUSTER_NAME.test(name)) return name;
  const nameInArn = CLUSTER_ARN.exec(name)?.[1];
  if (nameInArn) throw usageError("--cluster takes the cluster's name, not its ARN.", `Write --cluster ${nameInArn}.`);
  throw usageError(
    "--cluster is not a cluster's name.",
    "A name has up to 100 letters, digits, dots, - and _, and starts with a letter or a digit.",
  );
}

function requireAwsRoles({ hops, label }: Chain): void {
  if (hops.every(({ role }) => role.isAws)) return;
  throw usageError(
    `${label} is a role of another STS server, which EKS cannot ask.`,
    "Name a role in the cluster's AWS account.",
  );
}
