import { COMMERCIAL, type Partition, partitionNamed } from "./partitions.ts";

const ROLE_ARN = /^arn:([a-z-]+):iam::(\d{12}):role(\/(?:[\x21-\x7e]{1,510}\/)?)([\w+=,.@-]{1,64})$/;
// MinIO's form, and Ceph's, where a tenant may stand for the account. Digits alone are a mistyped AWS account.
const OTHER_ROLE_ARN =
  /^arn:(?:minio:iam:[\w-]*:|aws:iam::(\d*[A-Za-z_]\w*)?):role(\/(?:[\x21-\x7e]{1,510}\/)?)([\w+=,.@-]{1,64})$/;
const ROLE_ARN_FORM = "A role ARN looks like arn:aws:iam::123456789012:role/NAME.";

export interface RoleArn {
  text: string;
  /** False for a MinIO or Ceph ARN, which counts as the commercial partition and may have no account ID. */
  isAws: boolean;
  partition: Partition;
  accountId: string;
  /** Starts and ends with a slash. */
  path: string;
  name: string;
}

export function parseRoleArn(text: string): RoleArn | undefined {
  const [, partitionId = "", accountId = "", path = "", name = ""] = ROLE_ARN.exec(text) ?? [];
  const partition = partitionNamed(partitionId);
  return partition && { text, isAws: true, partition, accountId, path, name };
}

/** Parses a role ARN of AWS, MinIO or Ceph. */
export function parseAnyRoleArn(text: string): RoleArn | undefined {
  const ofAws = parseRoleArn(text);
  if (ofAws) return ofAws;
  const [matched, accountId = "", path = "", name = ""] = OTHER_ROLE_ARN.exec(text) ?? [];
  return matched ? { text, isAws: false, partition: COMMERCIAL, accountId, path, name } : undefined;
}

/** Explains why `text` is not a role ARN. Text that is no ARN at all is not quoted, since it may be a secret. */
export function explainBadArn(text: string): { problem: string; hint: string } {
  if (!/^arn:/i.test(text)) return { problem: "The value is not an ARN.", hint: ROLE_ARN_FORM };
  const [, partition = "", , region, accountId = "", resource = ""] = text.split(":");
  const [type, name = "NAME"] = resource.split("/");
  const roleArn = (role: string): string => `arn:${partition}:iam::${accountId}:role/${role}`;

  if (type === "assumed-role") {
    return {
      problem: `${text} names a session, not a role.`,
      hint: `Use ${roleArn(name)}, with the role's path before the name if it has one.`,
    };
  }
  if (type === "user") {
    return {
      problem: `${text} names an IAM user, not a role.`,
      hint: `Use the ARN of a role that trusts your provider, such as ${roleArn(resource.split("/").at(-1) ?? name)}.`,
    };
  }
  let reason = "";
  if (resource && !partitionNamed(partition)) reason = `: "${partition}" is not an AWS partition`;
  else if (resource && region) reason = ": IAM ARNs have no region";
  else if (resource && !/^\d{12}$/.test(accountId)) reason = ": an account ID has 12 digits";
  return { problem: `${text} is not a role ARN${reason}.`, hint: ROLE_ARN_FORM };
}
