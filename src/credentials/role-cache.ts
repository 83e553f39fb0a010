import type { RoleCredentials } from "../aws/hop.ts";
import type { WebIdentity } from "../aws/web-identity.ts";
import type { Chain } from "../config/chain.ts";
import type { Context } from "../context.ts";
import { scopeOf } from "../identity/stored/entries.ts";
import type { EntryKey } from "../store/entry.ts";

const MINUTE_MS = 60_000;
// Renew before 15 minutes are left: from then on, botocore 1.43 runs credential_process again for every request.
const ADVISORY_BEFORE_MS = 16 * MINUTE_MS;
const SHORT_SESSION_MS = 30 * MINUTE_MS;
// The lifetime is measured on this machine, so a 30-minute session can come out a little longer.
const SHORT_SESSION_SLACK_MS = 30_000;
const MANDATORY_BEFORE_MS = 5 * MINUTE_MS;
const EXPIRED_BEFORE_MS = MINUTE_MS;

/**
 * How close credentials are to their expiry. The middle two are botocore's terms.
 * - `fresh`: served as they are.
 * - `advisory`: renewed if that needs no login, else served.
 * - `mandatory`: renewed, with a login if necessary, and served with a warning if that fails.
 * - `expired`: never served.
 */
export type Freshness = "fresh" | "advisory" | "mandatory" | "expired";

export function freshness(issuedAt: number, expiresAt: number, now: number): Freshness {
  const life = expiresAt - issuedAt;
  const left = expiresAt - now;
  const isShort = life <= SHORT_SESSION_MS + SHORT_SESSION_SLACK_MS;
  if (left > (isShort ? Math.max(life / 2, 0) : ADVISORY_BEFORE_MS)) return "fresh";
  if (left > MANDATORY_BEFORE_MS) return "advisory";
  return left > EXPIRED_BEFORE_MS ? "mandatory" : "expired";
}

export interface RoleSession {
  credentials: RoleCredentials;
  issuedAt: number;
  /** The subject hash, under its stored name. */
  account: string;
  identity: WebIdentity;
  /** The chain's role ARNs, ending with this role's. */
  roles: string[];
  /** No advisory refresh is tried before this time. */
  retryAt?: number;
}

/** Returns the cache key of a chain up to `index`. Part of the stored format: a change loses every cached role. */
export function roleKey(
  { idp, sts, hops, serviceAccount }: Chain,
  subjectHash: string,
  index = hops.length - 1,
): EntryKey {
  const shape = hops.slice(0, index + 1).map(({ role, options }) => [
    role.text,
    Object.entries(options)
      .filter(([, value]) => value !== undefined)
      .sort(),
  ]);
  const id = [subjectHash, sts.endpoint, shape, ...(serviceAccount ? [serviceAccount.email] : [])];
  return { scope: scopeOf(idp), kind: "role", id: JSON.stringify(id) };
}

export function readCachedRole({ store }: Context, key: EntryKey): Promise<RoleSession | undefined> {
  return store.read<RoleSession>(key);
}

export function freshnessOf({ issuedAt, credentials }: RoleSession, now: number): Freshness {
  return freshness(issuedAt, credentials.expiresAt, now);
}

/** Tests whether to try for newer credentials before serving these. */
export function needsRefresh(session: RoleSession, now: number): boolean {
  const state = freshnessOf(session, now);
  return state === "advisory" ? now >= (session.retryAt ?? 0) : state !== "fresh";
}
