import { formatDuration, parseObject } from "../system/text.ts";
import type { RoleArn } from "./arn.ts";

const MIN_SESSION_SECONDS = 900;
export const DEFAULT_SESSION_SECONDS = 3600;
const MAX_SESSION_SECONDS = 43_200;
const MAX_MINIO_SESSION_SECONDS = 365 * 24 * 3600;
export const MAX_CHAINED_SESSION_SECONDS = 3600;
export const MAX_TOKEN_LENGTH = 20_000;

const NAME_RULE = "must be 2 to 64 letters, digits or _+=,.@-";

export interface HopOptions {
  /** Seconds. */
  duration?: number;
  sessionName?: string;
  externalId?: string;
  policy?: string;
  policyArns?: string[];
  tags?: Record<string, string>;
  transitiveTagKeys?: string[];
  sourceIdentity?: string;
}

/** One call to STS. The first hop of a chain takes the ID token, each later one the credentials before it. */
export interface Hop {
  role: RoleArn;
  options: HopOptions;
  /** The flag or key that set the duration, for error messages. */
  durationKey: string;
}

export interface RoleCredentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken: string;
  /** Epoch milliseconds. */
  expiresAt: number;
  /** Empty if the STS server has no accounts. */
  accountId: string;
}

export interface HopProblem {
  key: keyof HopOptions;
  /** Completes a sentence that starts with the key. */
  rule: string;
}

/** Returns the first role that belongs to another STS server, for features that work only with AWS. */
export function findNonAwsRole(hops: readonly Hop[]): RoleArn | undefined {
  return hops.find(({ role }) => !role.isAws)?.role;
}

/** Tests STS's rule for a session name, which also applies to a source identity. */
export function isSessionName(text: string): boolean {
  return /^[\w+=,.@-]{2,64}$/.test(text);
}

export function toSessionName(name: string): string {
  const unaccented = name.normalize("NFKD").replace(/[\u0300-\u036f]/g, "");
  return unaccented
    .replace(/[^\w+=,.@-]/gu, "-")
    .slice(0, 64)
    .padEnd(2, "-");
}

/** Returns the first STS limit that `options` break, on a hop that follows `earlier`. */
export function findHopProblem(options: HopOptions, earlier: readonly Hop[], role?: RoleArn): HopProblem | undefined {
  for (const [key, check] of Object.entries(CHECKS) as [keyof HopOptions, Check][]) {
    if (options[key] === undefined) continue;
    const rule =
      earlier.length === 0 && CHAINED_ONLY.includes(key)
        ? "is not taken on the first role of a chain (AssumeRoleWithWebIdentity), only on later ones"
        : check(options, earlier, role);
    if (rule) return { key, rule };
  }
  return undefined;
}

type Check = (options: HopOptions, earlier: readonly Hop[], role: RoleArn | undefined) => string | undefined;

const CHAINED_ONLY: readonly string[] = ["externalId", "tags", "transitiveTagKeys", "sourceIdentity"];

const CHECKS: Record<keyof HopOptions, Check> = {
  duration({ duration = 0 }, earlier, role) {
    const asked = formatDuration(duration * 1000);
    if (earlier.length > 0 && duration > MAX_CHAINED_SESSION_SECONDS) {
      return `is ${asked}, but AWS limits a chained role's session to 1h`;
    }
    const [longest, limit] = role?.text.startsWith("arn:minio:")
      ? [MAX_MINIO_SESSION_SECONDS, "365 days"]
      : [MAX_SESSION_SECONDS, "12h"];
    const isAllowed = duration >= MIN_SESSION_SECONDS && duration <= longest;
    return isAllowed ? undefined : `is ${asked}, but must be between 15m and ${limit}`;
  },
  sessionName: ({ sessionName = "" }) => (isSessionName(sessionName) ? undefined : NAME_RULE),
  externalId: ({ externalId = "" }) =>
    /^[\w+=,.@:/-]{2,1224}$/.test(externalId) ? undefined : "must be 2 to 1,224 letters, digits or _+=,.@:/-",
  policy({ policy = "", policyArns = [] }) {
    if (!parseObject(policy)) return "must be a JSON policy document";
    if (/[^\t\n\r\x20-\xff]/.test(policy)) return "may hold only characters up to U+00FF";
    const length = policy.length + policyArns.join("").length;
    return length <= 2048 ? undefined : "is over 2,048 characters, policyArns included";
  },
  policyArns({ policyArns = [] }, _earlier, role) {
    if (policyArns.length > 10) return "may list at most 10 policies";
    if (policyArns.join("").length > 2048) return "is over 2,048 characters";
    const owners = policyArns.map((arn) => /^arn:[a-z-]+:iam::(aws|\d{12}):policy\/\S+$/.exec(arn)?.[1]);
    if (owners.includes(undefined)) return "must list policy ARNs, such as arn:aws:iam::aws:policy/ReadOnlyAccess";
    const hasOtherOwner = owners.some((owner) => owner !== "aws" && owner !== role?.accountId);
    return hasOtherOwner ? "may list only AWS's policies and those of the role's own account" : undefined;
  },
  tags({ tags = {} }, earlier) {
    const problem = findTagsProblem(Object.entries(tags));
    if (problem) return problem;
    const keys = lowerCased(Object.keys(tags));
    if (new Set(keys).size < keys.length) return "has two keys that differ only in letter case";
    const inherited = lowerCased(earlier.flatMap((hop) => hop.options.transitiveTagKeys ?? []));
    const repeated = keys.find((key) => inherited.includes(key));
    return repeated === undefined ? undefined : `repeats "${repeated}", which an earlier role passes on as transitive`;
  },
  transitiveTagKeys({ transitiveTagKeys = [], tags = {} }) {
    if (transitiveTagKeys.length > 50) return "may list at most 50 keys";
    const known = lowerCased(Object.keys(tags));
    const unknownKey = transitiveTagKeys.find((key) => !known.includes(key.toLowerCase()));
    return unknownKey === undefined ? undefined : `lists "${unknownKey}", which is not among this role's tags`;
  },
  sourceIdentity({ sourceIdentity = "" }, earlier) {
    if (!isSessionName(sourceIdentity)) return NAME_RULE;
    const changes = earlier.some((hop) => (hop.options.sourceIdentity ?? sourceIdentity) !== sourceIdentity);
    return changes ? "cannot change along a chain" : undefined;
  },
};

/** Checks session tags against STS's limits. The result completes a sentence that starts with the tags' name. */
export function findTagsProblem(tags: readonly (readonly [key: string, value: string])[]): string | undefined {
  if (tags.length > 50) return "may hold at most 50 tags";
  const bad = tags.find(([key, value]) => !isTagText(key, 1, 128) || !isTagText(value, 0, 256));
  if (!bad) return undefined;
  return `has a bad tag "${bad[0]}": keys take 1 to 128 and values up to 256 letters, digits, spaces or _.:/=+-@`;
}

function isTagText(text: string, shortest: number, longest: number): boolean {
  const length = [...text].length;
  return length >= shortest && length <= longest && /^[\p{L}\p{Z}\p{N}_.:/=+@-]*$/u.test(text);
}

function lowerCased(words: readonly string[]): string[] {
  return words.map((word) => word.toLowerCase());
}
