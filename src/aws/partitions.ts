export interface Partition {
  id: string;
  regions: RegExp;
  mainRegion: string;
  dnsSuffix: string;
  /** Absent where the console's hosts are not publicly documented. */
  console?: { signInHost: string; host: string };
}

export const COMMERCIAL: Partition = {
  id: "aws",
  // Open-ended, so that a region on a new continent needs no release.
  regions: /^(?!cn-)[a-z]{2}-[a-z]+-\d+$/,
  mainRegion: "us-east-1",
  dnsSuffix: "amazonaws.com",
  console: { signInHost: "signin.aws.amazon.com", host: "console.aws.amazon.com" },
};

const PARTITIONS: readonly Partition[] = [
  COMMERCIAL,
  {
    id: "aws-us-gov",
    regions: /^us-gov-[a-z]+-\d+$/,
    mainRegion: "us-gov-west-1",
    dnsSuffix: "amazonaws.com",
    console: { signInHost: "signin.amazonaws-us-gov.com", host: "console.amazonaws-us-gov.com" },
  },
  {
    id: "aws-cn",
    regions: /^cn-[a-z]+-\d+$/,
    mainRegion: "cn-north-1",
    dnsSuffix: "amazonaws.com.cn",
    console: { signInHost: "signin.amazonaws.cn", host: "console.amazonaws.cn" },
  },
  {
    id: "aws-eusc",
    regions: /^eusc-de-[a-z]+-\d+$/,
    mainRegion: "eusc-de-east-1",
    dnsSuffix: "amazonaws.eu",
    console: { signInHost: "eusc-de-east-1.signin.amazonaws-eusc.eu", host: "console.amazonaws-eusc.eu" },
  },
  { id: "aws-iso", regions: /^us-iso-[a-z]+-\d+$/, mainRegion: "us-iso-east-1", dnsSuffix: "c2s.ic.gov" },
  { id: "aws-iso-b", regions: /^us-isob-[a-z]+-\d+$/, mainRegion: "us-isob-east-1", dnsSuffix: "sc2s.sgov.gov" },
  { id: "aws-iso-e", regions: /^eu-isoe-[a-z]+-\d+$/, mainRegion: "eu-isoe-west-1", dnsSuffix: "cloud.adc-e.uk" },
  { id: "aws-iso-f", regions: /^us-isof-[a-z]+-\d+$/, mainRegion: "us-isof-south-1", dnsSuffix: "csp.hci.ic.gov" },
];

// A closed list: every commercial region opened since March 2019 is disabled until an account enables it.
const ALWAYS_ENABLED =
  /^(?:us-(?:east|west)-[12]|eu-west-[123]|ap-northeast-[123]|ap-southeast-[12]|(?:(?:ca|eu)-central|eu-north|ap-south|sa-east)-1)$/;

export function isOptInRegion(region: string): boolean {
  return COMMERCIAL.regions.test(region) && !ALWAYS_ENABLED.test(region);
}

export function partitionNamed(id: string): Partition | undefined {
  return PARTITIONS.find((partition) => partition.id === id);
}

export function partitionOfRegion(region: string): Partition | undefined {
  return PARTITIONS.find((partition) => partition.regions.test(region));
}

export function regionalStsEndpoint(partition: Partition, region: string): string {
  return `https://sts.${region}.${partition.dnsSuffix}/`;
}

/** Tests whether a host is AWS's, including VPC, FIPS and dual-stack endpoints. */
export function isAwsHost(hostname: string): boolean {
  const suffixes = [...PARTITIONS.map(({ dnsSuffix }) => dnsSuffix), "api.aws", "api.amazonwebservices.com.cn"];
  return suffixes.some((suffix) => hostname.endsWith(`.${suffix}`));
}
