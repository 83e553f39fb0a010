import type { RoleCredentials } from "../aws/hop.ts";
import type { WebIdentity } from "../aws/web-identity.ts";
import type { Chain } from "../config/chain.ts";
import type { Context } from "../context.ts";
import { scopeOf } from "../identity/stored/account.ts";
import type { EntryKey } from "../store/entry.ts";
import { type Freshness, freshness } from "./freshness.ts";

export interface RoleSession {
  credentials: RoleCredentials;
  issuedAt: number;
  account: string;
  identity: WebIdentity;
  /** The chain's role ARNs, ending with this role's. */
  roles: string[];
  /** No advisory refresh is tried before this time. */
  retryAt?: number;
}

/** Returns the cache key of a chain up to `index`. Part of the stored format: a change loses every cached role. */
export function roleKey({ idp, sts, hops }: Chain, account: string, index = hops.length - 1): EntryKey {
  const shape = hops.slice(0, index + 1).map(({ role, options }) => [
    role.text,
    Object.entries(options)
      .filter(([, value]) => value !== undefined)
      .sort(),
  ]);
  return { scope: scopeOf(idp), kind: "role", id: JSON.stringify([account, sts.endpoint, shape]) };
}

export function readSession({ store }: Context, key: EntryKey): Promise<RoleSession | undefined> {
  return store.read<RoleSession>(key);
}

export function freshnessOf({ issuedAt, credentials }: RoleSession, now: number): Freshness {
  return freshness(issuedAt, credentials.expiresAt, now);
}

/** Tests whether to try for newer credentials before serving these. */
export function isSettled(session: RoleSession, now: number): boolean {
  const state = freshnessOf(session, now);
  return state === "fresh" || (state === "due" && now < (session.retryAt ?? 0));
}
