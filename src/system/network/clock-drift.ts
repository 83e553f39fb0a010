import { formatDuration } from "../text.ts";

/** Clock drift up to this is not reported. STS accepts an ID token for this long after it expires. */
export const CLOCK_TOLERANCE_MS = 5 * 60_000;

export const CLOCK_HINT = "Set the clock (on WSL: sudo hwclock -s), and turn on network time.";

/** Returns how far the local clock is ahead of a server's, from the Date and Age headers of its reply. */
export function clockOffset(headers: Record<string, string>, now: number): number | undefined {
  const serverTime = Date.parse(headers.date ?? "") + Number(headers.age ?? 0) * 1000;
  return Number.isNaN(serverTime) ? undefined : now - serverTime;
}

/** Describes the clock offset in a sentence, or returns undefined if it is within the tolerance. */
export function describeDrift(offsetMs: number | undefined): string | undefined {
  if (offsetMs === undefined || Math.abs(offsetMs) <= CLOCK_TOLERANCE_MS) return undefined;
  return `This machine's clock is ${formatDuration(offsetMs)} ${offsetMs > 0 ? "ahead of" : "behind"} the server's.`;
}
