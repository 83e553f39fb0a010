import { findNonAwsRole } from "../../aws/hop.ts";
import { type Invocation, openChain, resolveOptions } from "../../cli/invocation.ts";
import { resolveCredentials } from "../../credentials/resolve.ts";
import { hasCode, usageError } from "../../errors.ts";
import { execCredentialJson, readExecInfo } from "./exec-credential.ts";
import { signEksToken } from "./token.ts";

// EKS's naming rule, plus the dots that the ID of a self-managed cluster often has.
const CLUSTER_NAME = /^[A-Za-z0-9][\w.-]{0,99}$/;
const CLUSTER_ARN = /^arn:[a-z-]+:eks:[a-z0-9-]+:\d{12}:cluster\/([\w-]+)$/;

export async function run(invocation: Invocation): Promise<number> {
  const { host, flags, args, rest } = invocation;
  if (flags.readOnly) {
    throw usageError(
      "--read-only does not work with eks: a session policy does not limit what Kubernetes allows.",
      "Use a role that the cluster maps to a read-only group.",
    );
  }
  const name = parseClusterName(flags.cluster);
  const roles = [...args, ...rest];
  if (flags.write && !flags.kubeconfig) throw usageError("--write goes with --kubeconfig.", "Add --kubeconfig.");
  if (flags.write) {
    const { chain } = await openAwsChain(invocation, roles);
    await (await import("./write-kubeconfig.ts")).writeKubeconfig(invocation, chain, name);
    return 0;
  }
  if (flags.kubeconfig) {
    const label = await labelWithoutLogin(invocation, roles);
    const { formatUser, kubeconfigUser } = await import("./kubeconfig-user.ts");
    host.stdout.write(formatUser(kubeconfigUser(invocation, label, name)));
    return 0;
  }

  const { context, chain } = await openAwsChain(invocation, roles);
  const { apiVersion, isInteractive } = readExecInfo(host);
  const options = { ...resolveOptions(flags), inBackground: !isInteractive };
  const { credentials } = await resolveCredentials(context, chain, options);
  const cluster = { name, partition: chain.partition, region: chain.configuredRegion ?? chain.sts.region };
  host.stdout.write(execCredentialJson(apiVersion, await signEksToken(cluster, credentials, Date.now())));
  return 0;
}

function parseClusterName(name: string | undefined): string {
  if (!name) throw usageError("eks needs the cluster's name.", "Add --cluster NAME.");
  if (CLUSTER_NAME.test(name)) return name;
  const nameInArn = CLUSTER_ARN.exec(name)?.[1];
  if (nameInArn) throw usageError("--cluster takes the cluster's name, not its ARN.", `Write --cluster ${nameInArn}.`);
  throw usageError(
    "--cluster is not a cluster's name.",
    "A name has up to 100 letters, digits, dots, - and _, and starts with a letter or a digit.",
  );
}

/** Checks the roles without a login, and returns the last one's name. A role from an uncached token passes. */
async function labelWithoutLogin(invocation: Invocation, roles: string[]): Promise<string> {
  const { flags } = invocation;
  const named = flags.alias || roles.at(-1) || flags.sourcerole;
  try {
    const quiet = named ? { ...invocation, flags: { ...flags, noInteractive: true } } : invocation;
    return (await openAwsChain(quiet, roles)).chain.label;
  } catch (error) {
    if (named && hasCode(error, "LOGIN_REQUIRED")) return named;
    throw error;
  }
}

async function openAwsChain(invocation: Invocation, roles: string[]): ReturnType<typeof openChain> {
  const opened = await openChain(invocation, roles);
  const { hops, label } = opened.chain;
  if (!findNonAwsRole(hops)) return opened;
  throw usageError(
    `${label} is a role of another STS server, which EKS cannot ask.`,
    "Name a role in the cluster's AWS account.",
  );
}
