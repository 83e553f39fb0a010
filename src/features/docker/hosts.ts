import type { EndpointVariant } from "../../aws/network-settings.ts";
import { type Partition, partitionOfRegion } from "../../aws/partitions.ts";

const SERVER = /^(?:https:\/\/)?([a-z0-9.-]+|\[[0-9a-f:]+\])(?::443|(:\d+))?(?:\/\S*)?$/i;
const ECR_HOST = /^(\d{12})\.dkr([.-])ecr(-fips)?\.([a-z0-9-]+)\.(.+)$/;
const DUAL_STACK_SUFFIXES: Record<string, string | undefined> = {
  aws: "on.aws",
  "aws-us-gov": "on.aws",
  "aws-cn": "on.amazonwebservices.com.cn",
  "aws-eusc": "on.amazonwebservices.eu",
};

/** The parts of a private ECR registry's host name. */
export interface EcrRegistry {
  host: string;
  accountId: string;
  partition: Partition;
  region: string;
  variant: EndpointVariant;
}

/** Extracts the host, and any port but 443, from a registry given as a bare host or an https URL. */
export function registryHost(server: string): string | undefined {
  const [, host, port = ""] = SERVER.exec(server) ?? [];
  return host && host.toLowerCase() + port;
}

/** Parses an ECR host. The region must match the suffix: with `s3` in its place, it would be anyone's bucket. */
export function parseEcrHost(host: string): EcrRegistry | undefined {
  const [, accountId = "", separator, fips, region = "", suffix] = ECR_HOST.exec(host) ?? [];
  const partition = partitionOfRegion(region);
  const isDualStack = separator === "-";
  if (!partition || suffix !== (isDualStack ? DUAL_STACK_SUFFIXES[partition.id] : partition.dnsSuffix)) {
    return undefined;
  }
  return { host, accountId, partition, region, variant: { fips: fips !== undefined, dualStack: isDualStack } };
}
