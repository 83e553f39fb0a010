import { formatSpan } from "../text.ts";

/** Drift up to this passes in silence. STS accepts an ID token for as long after its expiry. */
export const CLOCK_TOLERANCE_MS = 5 * 60_000;

export const CLOCK_HINT = "Set the clock (on WSL: sudo hwclock -s), and turn on network time.";

/** How far the local clock is ahead of a server's, going by the headers of its reply. */
export function clockOffset(headers: Record<string, string>, now: number): number | undefined {
  const serverTime = Date.parse(headers.date ?? "") + Number(headers.age ?? 0) * 1000;
  return Number.isNaN(serverTime) ? undefined : now - serverTime;
}

/** A sentence about the offset, where it is large enough to matter. */
export function describeDrift(offsetMs: number | undefined): string | undefined {
  if (offsetMs === undefined || Math.abs(offsetMs) <= CLOCK_TOLERANCE_MS) return undefined;
  return `This machine's clock is ${formatSpan(offsetMs)} ${offsetMs > 0 ? "ahead of" : "behind"} the server's.`;
}
