import type { Chain } from "../../config/chain.ts";
import { type RoleSession, roleKey } from "../../credentials/role-cache.ts";
import type { EntryKey } from "../../store/entry.ts";
import type { EcrTarget } from "./ecr.ts";

/** The role and the ECR endpoint that give a registry's password. */
export interface RegistryAccess {
  host: string;
  chain: Chain;
  ecr: EcrTarget;
}

export interface RegistryPassword {
  username: string;
  password: string;
  issuedAt: number;
  /** The earlier of ECR's expiry and `keysExpireAt`: AWS does not say that a password outlives the role session. */
  expiresAt: number;
  /** When the credentials that fetched it expire. */
  keysExpireAt: number;
  /** The subject hash, under its stored name. */
  account: string;
  /** The registry that it was fetched for. It also works for the region's other registries that the role may use. */
  host: string;
}

/** Returns a password's cache key. Part of the stored format: a change loses every cached password. */
export function passwordKey({ chain, ecr }: RegistryAccess, subjectHash: string): EntryKey {
  const { scope, id } = roleKey(chain, subjectHash);
  return { scope, kind: "registry", id: JSON.stringify([id, ecr.region, ecr.endpoint ?? ecr.variant]) };
}

/** Tests whether to keep a password. It is replaced with its credentials, or at half-life if it ends before them. */
export function isCurrent(password: RegistryPassword, { credentials }: RoleSession, now: number): boolean {
  const { issuedAt, expiresAt, keysExpireAt } = password;
  const renewAt = expiresAt < keysExpireAt ? (issuedAt + expiresAt) / 2 : expiresAt;
  return keysExpireAt >= credentials.expiresAt && now < renewAt;
}
