import { isAwsHost, type Partition, partitionOfRegion, regionalStsEndpoint } from "../aws/partitions.ts";
import type { StsTarget } from "../aws/sts.ts";
import { EXEC_RECORD, SHELL_RECORD, userEnvironment } from "../aws/undo-record.ts";
import { parseSecureUrl } from "../system/network/url.ts";
import type { Config } from "./load.ts";
import { atKey } from "./location.ts";
import { fromFile, fromOverride, type Sourced } from "./overrides.ts";

export function partitionOfSetting(region: Sourced<string>): Partition {
  const partition = partitionOfRegion(region.value);
  if (!partition) throw region.refuse("is not an AWS region", "Write it like eu-west-1.");
  return partition;
}

/** Checks that a role's region is in its partition. A non-AWS server may use any region name. */
export function parseRegion(
  region: Sourced<string> | undefined,
  partition: Partition,
  isAws = true,
): string | undefined {
  if (region && !isAws) return regionOfOtherServer(region);
  if (!region || partitionOfSetting(region) === partition) return region?.value;
  throw region.refuse(
    `is ${region.value}, outside the role's partition (${partition.id})`,
    `Use a region such as ${partition.mainRegion}.`,
  );
}

/** Returns the top-level `Region`, or undefined if it is in another partition than the role. */
export function defaultRegion({ root, top }: Config, partition: Partition, isAws = true): string | undefined {
  const region = fromFile(atKey(root, "Region"), top.Region);
  if (region && !isAws) return regionOfOtherServer(region);
  return region && partitionOfSetting(region) === partition ? region.value : undefined;
}

/** Checks a non-AWS region name. The AWS SDKs accept one only if it could be part of a host name. */
function regionOfOtherServer(region: Sourced<string>): string {
  if (/^(?!-)[A-Za-z\d-]{1,63}(?<!-)$/.test(region.value)) return region.value;
  throw region.refuse("is not a region's name", "Use letters, digits and dashes, as in us-east-1 or default.");
}

/** Chooses the STS region and endpoint. An alias's `stsEndpoint` wins even over AWS_ENDPOINT_URL_STS. */
export function stsTarget(
  config: Config,
  partition: Partition,
  configuredRegion: string | undefined,
  ofAlias?: Sourced<string>,
): StsTarget {
  const { env } = config.machine;
  // Ignore a region that we exported for another role.
  const own = env[SHELL_RECORD] || env[EXEC_RECORD] ? userEnvironment(config.machine) : env;
  const ambient = [own.AWS_REGION, own.AWS_DEFAULT_REGION].find((name) => name && partition.regions.test(name));
  const region = configuredRegion ?? ambient ?? partition.mainRegion;
  // Ignore the generic AWS_ENDPOINT_URL: it often names an S3-compatible third party, which must not get an ID token.
  const custom =
    ofAlias ??
    fromOverride("AWS_ENDPOINT_URL_STS", env.AWS_ENDPOINT_URL_STS) ??
    fromFile(atKey(config.root, "StsEndpoint"), config.top.StsEndpoint);
  if (!custom) return { region, endpoint: regionalStsEndpoint(partition, region), isCustom: false, isAws: true };

  const endpoint = parseEndpoint(custom);
  return { region, endpoint, isCustom: true, isAws: isAwsHost(new URL(endpoint).hostname) };
}

/** Checks a custom service endpoint, and returns it with a final slash. */
export function parseEndpoint(setting: Sourced<string>): string {
  const url = parseSecureUrl(setting.value);
  if (!url || url.search) throw setting.refuse("must be an https URL without a query (http only on loopback)");
  return url.origin + url.pathname.replace(/\/?$/, "/");
}
