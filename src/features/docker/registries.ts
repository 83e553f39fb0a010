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

/** What the host name of a private ECR registry says. */
export interface EcrRegistry {
  host: string;
  account: string;
  partition: Partition;
  region: string;
  variant: EndpointVariant;
}

/** The host, and any port but 443, of a server as a registry client names it: bare, or as an https URL. */
export function registryHost(server: string): string | undefined {
  const [, host, port = ""] = SERVER.exec(server) ?? [];
  return host && host.toLowerCase() + port;
}

/** The region must be one of the suffix's partition: with `s3` in its place, the name would be anyone's bucket. */
export function parseEcrHost(host: string): EcrRegistry | undefined {
  const [, account = "", separator, fips, region = "", suffix] = ECR_HOST.exec(host) ?? [];
  const partition = partitionOfRegion(region);
  const isDualStack = separator === "-";
  if (!partition || suffix !== (isDualStack ? DUAL_STACK_SUFFIXES[partition.id] : partition.dnsSuffix))
    return undefined;
  return { host, account, partition, region, variant: { fips: fips !== undefined, dualStack: isDualStack } };
}
