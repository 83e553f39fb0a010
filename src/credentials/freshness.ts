const MINUTE_MS = 60_000;
// Renew before 15 minutes are left: from then on, botocore 1.43 runs credential_process again for every request.
const RENEW_BEFORE_MS = 16 * MINUTE_MS;
const SHORT_SESSION_MS = 30 * MINUTE_MS;
// The lifetime is measured on this machine, so a 30-minute session can come out a little longer.
const SHORT_SESSION_SLACK_MS = 30_000;
const URGENT_BEFORE_MS = 5 * MINUTE_MS;
const SPENT_BEFORE_MS = MINUTE_MS;

/**
 * - `fresh`: served as they are.
 * - `due`: renewed if that needs no person, else served.
 * - `urgent`: renewed, with a login if need be; served with a warning if that fails.
 * - `spent`: never served.
 */
export type Freshness = "fresh" | "due" | "urgent" | "spent";

export function freshness(issuedAt: number, expiresAt: number, now: number): Freshness {
  const life = expiresAt - issuedAt;
  const left = expiresAt - now;
  const isShort = life <= SHORT_SESSION_MS + SHORT_SESSION_SLACK_MS;
  if (left > (isShort ? Math.max(life / 2, 0) : RENEW_BEFORE_MS)) return "fresh";
  if (left > URGENT_BEFORE_MS) return "due";
  return left > SPENT_BEFORE_MS ? "urgent" : "spent";
}
