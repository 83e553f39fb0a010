// Reads roles from the saved output of the AWS CLI.
import { isDeepStrictEqual } from "node:util";
import { parseRoleArn } from "../../aws/arn.ts";
import { decodeText } from "../../config/decode.ts";
import { type Oidc2awsError, systemCode, usageError } from "../../errors.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { readAtMost, readInputAtMost } from "../../system/files/read.ts";
import type { Host } from "../../system/host.ts";
import { isRecord, parseObject, sanitize } from "../../system/text.ts";
import type { ListedRole, Listing } from "./report.ts";

const MAX_FILE_MB = 400;
const MAX_FILE_BYTES = MAX_FILE_MB * 1024 * 1024;
const HOW_TO_SAVE =
  "Save the whole output of `aws iam list-roles --output json`, or of get-account-authorization-details.";

export async function readRoleFiles(host: Host, files: readonly string[]): Promise<Listing> {
  const roles = new Map<string, ListedRole>();
  const unread: Listing["unread"] = [];
  for (const file of new Set(files)) {
    const label = file === "-" ? "stdin" : file;
    const listing = parseListing(label, await readBytes(host, file, label));
    unread.push(...listing.unread);
    for (const listed of listing.roles) {
      const earlier = roles.get(listed.role.text);
      if (earlier && !isDeepStrictEqual(earlier.trustPolicy, listed.trustPolicy)) {
        throw usageError(`${label} has a second trust policy for ${listed.role.text}.`, "Leave out the older file.");
      }
      roles.set(listed.role.text, listed);
    }
  }
  return { roles: [...roles.values()], unread };
}

async function readBytes(host: Host, file: string, label: string): Promise<Buffer> {
  if (file === "-" && host.stdin.isTerminal()) throw usageError("--file - reads from a pipe.", HOW_TO_SAVE);
  let bytes: Buffer | undefined;
  try {
    bytes =
      file === "-"
        ? await readInputAtMost(host.stdin, MAX_FILE_BYTES)
        : readAtMost(absolutePath(host, file), MAX_FILE_BYTES);
  } catch (error) {
    throw usageError(`Cannot read ${label}: ${systemCode(error)}.`, HOW_TO_SAVE);
  }
  if (bytes) return bytes;
  throw usageError(
    `${label} is over the limit of ${MAX_FILE_MB} MB.`,
    "Save only the roles, with `aws iam list-roles`.",
  );
}

function parseListing(label: string, bytes: Buffer): Listing {
  const refuse = (problem: string): Oidc2awsError => usageError(`${label} ${problem}.`, HOW_TO_SAVE);
  let document: unknown;
  try {
    document = JSON.parse(decodeText(bytes).text);
  } catch {
    throw refuse(bytes.length === 0 ? "is empty" : "is not one whole JSON document");
  }
  // `--query Roles` gives a bare list.
  const top = isRecord(document) ? document : { Roles: document };
  const items = top.Roles ?? top.RoleDetailList ?? (top.Role ? [top.Role] : undefined);
  // Believe an empty list only from list-roles itself. A wrong --query or --filter gives one too.
  const mayBeEmpty = isRecord(document) && "Roles" in document;
  if (!Array.isArray(items) || (items.length === 0 && !mayBeEmpty)) throw refuse("lists no roles");

  const roles = items.map((item: unknown, index): ListedRole => {
    const { Arn, AssumeRolePolicyDocument } = isRecord(item)
      ? item
      : { Arn: undefined, AssumeRolePolicyDocument: undefined };
    const role = parseRoleArn(String(Arn));
    if (!role) throw refuse(`has no role ARN in item ${index + 1}`);
    if (!AssumeRolePolicyDocument) throw refuse(`has no trust policy for ${sanitize(role.text)}`);
    return { role, trustPolicy: decodePolicy(AssumeRolePolicyDocument) };
  });
  if (!top.NextToken && !top.IsTruncated) return { roles, unread: [] };
  const detail = `${label} has only the first ${roles.length} roles. Save it again without --max-items or --no-paginate.`;
  return { roles, unread: [{ account: roles[0]?.role.accountId ?? "", detail }] };
}

/** Parses a policy that is an object, or JSON text that IAM's API has URL-encoded. */
export function decodePolicy(policy: unknown): unknown {
  if (typeof policy !== "string") return policy;
  return parseObject(policy) ?? parseObject(process.getBuiltinModule("node:querystring").unescape(policy));
}
