import type { Chain } from "../../config/chain.ts";
import { type RoleSession, roleKey } from "../../credentials/role-cache.ts";
import type { EntryKey } from "../../store/entry.ts";
import type { EcrTarget } from "./ecr.ts";

/** How to get a registry's password. */
export interface RegistryAccess {
  host: string;
  chain: Chain;
  ecr: EcrTarget;
}

export interface RegistryPassword {
  username: string;
  password: string;
  issuedAt: number;
  /** The earlier of ECR's time and `keysExpireAt`: AWS does not say that a password outlives the role's session. */
  expiresAt: number;
  /** When the keys that asked for it end. */
  keysExpireAt: number;
  account: string;
  /** The registry that it was fetched for. It opens every other of the region that the role may reach. */
  host: string;
}

/** Part of the stored format: a change here loses every cached password. */
export function passwordKey({ chain, ecr }: RegistryAccess, account: string): EntryKey {
  const { scope, id } = roleKey(chain, account);
  return { scope, kind: "registry", id: JSON.stringify([id, ecr.region, ecr.endpoint ?? ecr.variant]) };
}

/** A password is replaced when its keys are, or halfway through its life where ECR ends it sooner than they do. */
export function isCurrent(password: RegistryPassword, { credentials }: RoleSession, now: number): boolean {
  const { issuedAt, expiresAt, keysExpireAt } = password;
  const renewAt = expiresAt < keysExpireAt ? (issuedAt + expiresAt) / 2 : expiresAt;
  return keysExpireAt >= credentials.expiresAt && now < renewAt;
}
